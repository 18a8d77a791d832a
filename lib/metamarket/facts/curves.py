"""The curves behind the stylised facts, measured as far as a tape's length allows."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from metamarket._checks import number, whole
from metamarket.estimators.aggregated_impact import AggregatedImpact, ImpactScaling
from metamarket.estimators.correlation import Correlation, Covariance
from metamarket.estimators.day import Day, Source, each_day
from metamarket.estimators.imbalance import ImbalanceMoments
from metamarket.estimators.price_changes import PriceMoments
from metamarket.estimators.sign_memory import LAGS, SignAutocorrelation
from metamarket.estimators.statistic import BLOCKS, measure
from metamarket.impact.curve import ImpactCurve
from metamarket.impact.path import ImpactPath
from metamarket.impact.proxy import choose_phi, proxy_metaorders

# Power laws are fitted from the shortest T, and only if the tape reaches the least.
SHORTEST, LEAST_REACH, MOST_REACH = 10, 50, 1000
# A window must fit this many times into the tape, and into one day or block.
WINDOWS_IN_TAPE, WINDOWS_IN_BLOCK = 40, 4
POWERS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0)
FEWEST_DAYS = 4


@dataclass(frozen=True)
class Curves:
    """Tables from `measure` by name, the longest T in them, and a sentence on what was used."""

    tables: dict[str, pd.DataFrame]
    reach: int
    scope: str

    @property
    def window(self) -> int:
        """The T at which curves against `a`, or against the imbalance, are read."""
        return min(self.reach, 100)


def measure_curves(source: Source, seed: int, active: float, most: int = MOST_REACH) -> Curves:
    """Every curve of the book, for windows of up to `most` trades."""
    seed, active = whole("seed", seed, least=0), number("active", active, above=0)
    days, stubs = _without_stubs(list(each_day(source)))
    blocks = _blocks(days)
    trades = sum(map(len, days))
    block = trades / BLOCKS if len(blocks) == 1 else np.median([len(each) for each in blocks])
    room = min(most, trades / WINDOWS_IN_TAPE, block / WINDOWS_IN_BLOCK)
    lengths = [length for length in LAGS if length <= max(room, 1)]
    statistics = {
        "signs": SignAutocorrelation(lengths),
        "imbalance": ImbalanceMoments((0, 1, 2), lengths),
        "price": PriceMoments(lengths),
        "scaling": ImpactScaling(0, lengths),
        "aggregated": AggregatedImpact(0, lengths),
        "covariance": Covariance(POWERS, lengths),
        "correlation": Correlation(POWERS, lengths),
    }
    tables = dict(zip(statistics, measure(blocks, *statistics.values()), strict=True))
    tables |= _signs_by_size(blocks, lengths) | _proxies(days, seed, active)
    units = "days" if len(days) >= FEWEST_DAYS else "blocks of a day, so they may be too small"
    scope = (
        f"{trades:,} trades in {len(days):,} day{'s' * (len(days) > 1)}, "
        f"windows of up to {lengths[-1]:,} trade{'s' * (lengths[-1] > 1)}. "
        f"Errors come from resampling {units}."
    )
    if stubs:
        scope += f" Left out: {stubs:,} trades on days under a tenth of the usual length."
    reading = days[0].tape.attrs.get("reading", {})
    if reading.get("prices from the previous trade", 0) > reading.get("prices from the mid", 0):
        scope += (
            " With no quotes, prices include the bid-ask bounce, which inflates the variance of "
            "short windows and the impact and decay of small proxies."
        )
    if reading.get("signs from the tick rule", 0) > reading.get("fills", 0) / 2:
        scope += " Most signs come from the tick rule, whose errors distort their memory."
    return Curves(tables, lengths[-1], scope)


def _without_stubs(days: list[Day]) -> tuple[list[Day], int]:
    """A few trades after midnight are not a day: they would distort Q / V_D and the errors."""
    if not days:
        raise ValueError("tape must hold at least one trade, but it is empty")
    sizes = np.sort([len(day) for day in days])
    usual = sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)]
    return [day for day in days if len(day) >= usual / 10], int(sizes[sizes < usual / 10].sum())


def _blocks(days: list[Day]) -> list[pd.DataFrame]:
    """Two or three days are too few to resample, so they are cut up, as `measure` cuts one."""
    if not 1 < len(days) < FEWEST_DAYS:
        return [day.tape for day in days]
    size = sum(map(len, days)) / BLOCKS
    return [block.tape for day in days for block in day.blocks(max(1, round(len(day) / size)))]


def _signs_by_size(blocks: list[pd.DataFrame], lags: list[int]) -> dict[str, pd.DataFrame]:
    """Sign memory among the smallest and the largest quarter of each day's trades."""
    quartiles = [block["volume"].quantile([0.25, 0.75]).to_numpy() for block in blocks]
    if all(low == high for low, high in quartiles):
        return {}
    pairs = list(zip(blocks, quartiles, strict=True))
    classes = {
        "small signs": (block[block["volume"] <= low] for block, (low, _) in pairs),
        "large signs": (block[block["volume"] >= high] for block, (_, high) in pairs),
    }
    statistic = SignAutocorrelation(lags)
    return {name: measure(trades, statistic) for name, trades in classes.items()}


def _proxies(days: list[Day], seed: int, active: float) -> dict[str, pd.DataFrame]:
    tapes = [day.tape for day in days]
    if not any("timestamp" in tape and tape["timestamp"].nunique() > 1 for tape in tapes):
        return {}
    by = partial(proxy_metaorders, phi=choose_phi(tapes, active), seed=seed)
    # One child is a trade, not a metaorder, and its impact is mostly the bid-ask bounce.
    curve = ImpactCurve(by, sigma="range", children=(2, None))
    path = ImpactPath(by, children=(5, None))
    return dict(zip(("impact", "path"), measure(tapes, curve, path), strict=True))
