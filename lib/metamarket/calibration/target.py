"""What a fit needs to know about a tape, and the tapes that cannot be fitted."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from metamarket.calibration import moments
from metamarket.estimators.day import Source, each_day

FEWEST_TRADES, FEWEST_IN_A_DAY = 2000, 250
BLOCKS = 40
# The longest lag fits this many times into a day.
WINDOWS_IN_A_DAY = 30
# Sign memory is looked for up to this lag, and must stand this many standard errors above none.
MEMORY_LAGS, MEMORY_ERRORS = 16, 3.0
# Log volumes that spread no more than this differ only by rounding, and count as equal.
ROUNDING = 1e-6


@dataclass(frozen=True)
class Target:
    """A tape's curves with their covariance, its typical day, and its volumes in `volume_unit`."""

    lags: np.ndarray
    curves: np.ndarray
    covariance: np.ndarray
    trades: int
    day_trades: float
    gap_ms: float
    log_volume: tuple[float, float]
    volume_unit: float


def measure_target(source: Source) -> Target:
    """Read a tape once. Only its anonymous columns are used."""
    sums, rows = [], []
    for day in each_day(source):
        sums.append(moments.day_sums(day.sign, day.volume, day.price, moments.LAGS, BLOCKS))
        logs = np.log(day.volume)
        rows.append(
            (len(day), _duration_ms(day.tape), logs.mean(), logs.var(), logs.min(), day.sign.sum())
        )
    trades, duration, mean, variance, least, net = np.array(rows).reshape(-1, 6).T
    total = int(trades.sum())
    # The length of the day that a typical trade is in: a stray short day hardly counts.
    day_trades = trades @ trades / max(total, 1)
    if total < FEWEST_TRADES or day_trades < FEWEST_IN_A_DAY:
        raise ValueError(
            f"the tape is too short to fit: it has {total:,} trades, {day_trades:,.0f} in a "
            f"typical day, and a fit needs {FEWEST_TRADES:,}, with {FEWEST_IN_A_DAY} in a day"
        )
    lags = moments.LAGS[day_trades >= moments.LAGS * WINDOWS_IN_A_DAY]
    blocks = np.concatenate(sums)[..., : len(lags)]
    curves, covariance = moments.jackknife(blocks, lags, max(BLOCKS, min(len(sums), 200)))
    _require_memory(curves[0, lags <= MEMORY_LAGS], net.sum() / total, total)

    centre = trades @ mean / total
    spread = math.sqrt(trades @ (variance + (mean - centre) ** 2) / total)
    spread = spread if spread > ROUNDING else 0.0
    unit = _volume_unit(centre, spread, least.min())
    gap = duration.sum() / (total - len(trades))
    return Target(
        lags, curves, covariance, total, day_trades, gap, (centre - math.log(unit), spread), unit
    )


def _duration_ms(day: pd.DataFrame) -> float:
    if "timestamp" not in day or day["timestamp"].dtype.kind != "M":
        raise ValueError(
            "the tape needs a column 'timestamp' of datetimes, to match its rate of trades. "
            "read_tape makes a tape from a table of trades"
        )
    return (day["timestamp"].iloc[-1] - day["timestamp"].iloc[0]) / pd.Timedelta(milliseconds=1)


def _require_memory(autocorrelation: np.ndarray, mean_sign: float, trades: int) -> None:
    """Compare with independent signs that have the same share of buys."""
    memory = autocorrelation.mean() - mean_sign**2
    error = math.sqrt(((1 - mean_sign**2) ** 2 + 1e-12) / (trades * len(autocorrelation)))
    if memory < MEMORY_ERRORS * error:
        raise ValueError(
            "the tape has no memory to fit: the autocorrelation of its signs at short lags is "
            f"{memory:z.4f} ± {error:.4f}, and split orders would make it clearly positive. "
            "Check that its signs are right and its trades in order"
        )


def _volume_unit(centre: float, spread: float, least: float) -> float:
    """The model has no volume below 1, so small ones are counted in a smaller power of ten."""
    if least >= 0 and centre >= 1.5 * spread:
        return 1.0
    return 10.0 ** min(math.floor((centre - 3 * spread) / math.log(10)), 0)
