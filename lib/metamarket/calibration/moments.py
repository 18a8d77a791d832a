"""The curves that a fit compares, measured alike on a real tape and on a simulated one.

They are the library's own statistics, summed here in one pass without tables, since a fit
measures about a thousand tapes. Curves are arrays indexed by statistic, then by lag.
"""

from __future__ import annotations

import numpy as np

from metamarket._jit import jit
from metamarket.estimators.sign_memory import pair_sums
from metamarket.estimators.windows import OVERLAP

LABELS = {
    "signs": "sign memory",
    "signs_small": "sign memory of small trades",
    "signs_large": "sign memory of large trades",
    "signature": "signature plot",
    "correlation_0": "correlation R at a = 0",
    "correlation_half": "correlation R at a = 1/2",
    "correlation_1": "correlation R at a = 1",
    "kurtosis": "kurtosis of price changes",
}
SIGNATURE, CORRELATIONS, KURTOSIS = 3, slice(4, 7), 7
# These two span decades, so curves hold their logarithms.
LOGARITHMIC = [SIGNATURE, KURTOSIS]
LAGS = 2 ** np.arange(11)

# Rows of the sums. Pairs and their products take three rows each, as do the imbalances.
_PAIRS, _PRODUCTS, _WINDOWS, _CHANGE_2, _CHANGE_4 = 0, 3, 6, 7, 8
_COVARIANCE, _IMBALANCE_2, _ROWS = 9, 12, 15


def day_sums(
    sign: np.ndarray, volume: np.ndarray, price: np.ndarray, lags: np.ndarray, blocks: int = 1
) -> np.ndarray:
    """Sums over one day, indexed by block, row and lag. A window belongs to where it opens."""
    log_volume = np.log(volume)
    large = log_volume > log_volume.mean() + 1e-9
    sums = np.zeros((blocks, _ROWS, len(lags)))
    buy = sign > 0
    for row, series in enumerate((buy, np.compress(~large, buy), np.compress(large, buy))):
        sums[:, [_PAIRS + row, _PRODUCTS + row]] = pair_sums(series, lags, blocks)
    _add_windows(buy, np.array(volume, float), np.array(price, float), lags, sums)
    return sums


@jit
def _add_windows(
    buy: np.ndarray, volume: np.ndarray, price: np.ndarray, lags: np.ndarray, sums: np.ndarray
) -> None:
    trades, blocks = len(buy), len(sums)
    flow = np.zeros((trades + 1, 3))
    for i in range(trades):
        sign = 2.0 * buy[i] - 1
        flow[i + 1, 0] = flow[i, 0] + sign
        flow[i + 1, 1] = flow[i, 1] + sign * np.sqrt(volume[i])
        flow[i + 1, 2] = flow[i, 2] + sign * volume[i]
    for k, lag in enumerate(lags):
        # Unsigned indices spare Numba its test for negative ones.
        length, step, first = np.uint64(lag), np.uint64(-(-lag // OVERLAP)), np.uint64(0)
        for block in range(blocks):
            end = np.uint64(max(min((block + 1) * trades // blocks, trades - lag), 0))
            count = second = fourth = c0 = c1 = c2 = f0 = f1 = f2 = 0.0
            while first < end:
                last = first + length
                change = price[last] - price[first]
                i0 = flow[last, 0] - flow[first, 0]
                i1 = flow[last, 1] - flow[first, 1]
                i2 = flow[last, 2] - flow[first, 2]
                square = change * change
                count, second, fourth = count + 1, second + square, fourth + square * square
                c0, c1, c2 = c0 + change * i0, c1 + change * i1, c2 + change * i2
                f0, f1, f2 = f0 + i0 * i0, f1 + i1 * i1, f2 + i2 * i2
                first += step
            sums[block, _WINDOWS:, k] = count, second, fourth, c0, c1, c2, f0, f1, f2


def curves(sums: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """From sums to curves. What cannot be measured is not finite."""
    count, second, fourth = (sums[..., [row], :] for row in (_WINDOWS, _CHANGE_2, _CHANGE_4))
    with np.errstate(divide="ignore", invalid="ignore"):
        parts = (
            sums[..., _PRODUCTS:_WINDOWS, :] / sums[..., _PAIRS:_PRODUCTS, :],
            np.log(second / count / lags),
            sums[..., _COVARIANCE:_IMBALANCE_2, :] / np.sqrt(second * sums[..., _IMBALANCE_2:, :]),
            np.log(fourth * count / second**2),
        )
    return np.concatenate(parts, axis=-2)


def merged(sums: np.ndarray, groups: int) -> np.ndarray:
    """The sums of consecutive blocks, in this many groups."""
    return np.add.reduceat(sums, np.arange(groups) * len(sums) // groups)


def jackknife(sums: np.ndarray, lags: np.ndarray, groups: int) -> tuple[np.ndarray, np.ndarray]:
    """The curves of consecutive blocks together, and the covariance of their flattened points."""
    total = sums.sum(axis=0)
    without = curves(total - merged(sums, groups), lags).reshape(groups, -1)
    with np.errstate(invalid="ignore"):
        scatter = without - without.mean(axis=0)
        return curves(total, lags), scatter.T @ scatter * (groups - 1) / groups


def observed(
    pure: np.ndarray, lags: np.ndarray, theta: np.ndarray, walk: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """Curves of markets with theta = 1 and no news or noise, given all three.

    Both are Gaussian and owe nothing to trades, so they add to the variance and dilute the rest.
    `walk` is the standard deviation of the news over one trade.
    """
    from_trades = theta[:, None] ** 2 * np.exp(pure[:, SIGNATURE])
    signature = from_trades + walk[:, None] ** 2 + 2 * noise[:, None] ** 2 / lags
    share = from_trades / signature
    result = pure.copy()
    result[:, SIGNATURE] = np.log(signature)
    result[:, CORRELATIONS] *= np.sqrt(share)[:, None]
    result[:, KURTOSIS] = np.log(3 * (1 - share**2) + np.exp(pure[:, KURTOSIS]) * share**2)
    return result
