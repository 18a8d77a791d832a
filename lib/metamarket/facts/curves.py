"""The curves behind the stylised facts, measured as far as a tape's length allows."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from metamarket._checks import number, whole
from metamarket._records import joined_record
from metamarket.estimators.aggregated_impact import AggregatedImpact
from metamarket.estimators.correlation import Correlation, Covariance
from metamarket.estimators.day import Day, Source, each_day
from metamarket.estimators.fits import fit_power_law
from metamarket.estimators.imbalance import ImbalanceMoments
from metamarket.estimators.measuring import BLOCKS, measure
from metamarket.estimators.price_changes import PriceMoments
from metamarket.estimators.resampling import combine
from metamarket.estimators.sign_memory import LAGS, SignAutocorrelation
from metamarket.estimators.statistic import Statistic
from metamarket.impact.curve import ImpactCurve
from metamarket.impact.path import ImpactPath
from metamarket.impact.proxy import choose_phi, proxy_metaorders

# Power laws are fitted from the first T, and only if the tape allows the needed one.
FIRST_T, NEEDED_T, LAST_T = 10, 50, 1000
# A window must fit this many times into the tape, and into one day or block.
WINDOWS_IN_TAPE, WINDOWS_IN_BLOCK = 40, 4
POWERS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0)
FEWEST_DAYS = 4

Days = list[pd.DataFrame]


class Unmeasurable(Exception):
    """Why this tape cannot give a statistic."""


@dataclass(frozen=True, eq=False)
class Curves:
    """A tape's days, and its tables from `measure`, each measured when it is first asked for."""

    days: Days
    lengths: list[int]
    seed: int
    active: float
    remove_mean: bool
    trades_left_out: int
    reading: dict[str, Any]
    is_simulated: bool
    is_real: bool  # A table made by hand is neither.
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict, init=False)

    @property
    def trades(self) -> int:
        return sum(map(len, self.days))

    @property
    def longest(self) -> int:
        return self.lengths[-1]

    @property
    def window(self) -> int:
        """The T at which curves against `a`, or against the imbalance, are read."""
        return min(self.longest, 100)

    @property
    def has_few_days(self) -> bool:
        """Whether errors must come from blocks of a day."""
        return len(self.days) < FEWEST_DAYS

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            with warnings.catch_warnings():
                # `curves_of` has checked the days. Blocks and shuffles would raise false alarms.
                warnings.filterwarnings("ignore", category=UserWarning, module=each_day.__module__)
                self._tables[name] = self._measure(name)
        return self._tables[name]

    def _measure(self, name: str) -> pd.DataFrame:
        match name.split():
            case ["buys"]:
                return measure(_blocks(self.days), _ShareOfBuys())
            case ["signs"]:
                return self._sign_memory(self.days)
            case [size, "signs"]:
                return self._sign_memory(_quarter(self.days, size))
            case ["price"]:
                return measure(_blocks(self.days), PriceMoments(self.lengths))
            case ["imbalance"]:
                return self._of_flow(ImbalanceMoments, (0, 1, 2), self.lengths)
            case ["covariance"]:
                return self._of_flow(Covariance, (0, 1, 2), self.lengths)
            case ["correlation"]:
                return self._of_flow(Correlation, POWERS, self.window)
            case ["aggregated"]:
                return self._of_flow(AggregatedImpact, 0, self.window)
            case ["impact"]:
                # One child is a trade, not a metaorder, and its impact is mostly the bounce.
                curve = ImpactCurve(self._proxies(), sigma="range", children=(2, None))
                return measure(self.days, curve)
            case ["path"]:
                return measure(self.days, ImpactPath(self._proxies(), children=(5, None)))
            case [table, "exponents"]:
                return fit_power_law(self[table], "T", (FIRST_T, self.longest))
        raise KeyError(name)

    def _sign_memory(self, days: Days) -> pd.DataFrame:
        """With `shuffled`: what each day's share of buys alone gives, at every lag."""
        table = measure(_blocks(days), SignAutocorrelation(self.lengths))
        counts, nets = np.array([(len(day), day["sign"].sum()) for day in days]).T
        shuffled = (nets**2 - counts).sum() / max((counts * (counts - 1)).sum(), 1)
        offset = (nets.sum() / counts.sum()) ** 2 if self.remove_mean else 0.0
        if offset:
            table = combine(lambda memory: memory - offset, table).assign(pairs=table["pairs"])
        return table.assign(shuffled=shuffled - offset)

    def _of_flow(self, statistic: Any, powers: Any, lengths: Any) -> pd.DataFrame:
        if not self.remove_mean:
            return measure(_blocks(self.days), statistic(powers, lengths))
        tables = [
            measure(_blocks(_centred(self.days, a)), statistic(1, lengths)).assign(a=a)
            for a in np.ravel(powers)
        ]
        return pd.concat(tables, ignore_index=True)

    def _proxies(self) -> partial[np.ndarray]:
        if not all("timestamp" in day for day in self.days):
            raise Unmeasurable("the tape has no timestamps")
        if all(day["timestamp"].iloc[0] == day["timestamp"].iloc[-1] for day in self.days):
            raise Unmeasurable("the times do not vary")
        return partial(proxy_metaorders, phi=choose_phi(self.days, self.active), seed=self.seed)


def curves_of(
    source: Source, seed: int, active: float, remove_mean: bool, longest: int = LAST_T
) -> Curves:
    """The curves of a tape, for windows of up to `longest` trades."""
    seed, active = whole("seed", seed, least=0), number("active", active, above=0)
    if remove_mean not in (True, False):
        raise ValueError(f"remove_mean must be True or False; got {remove_mean!r}")
    every_day = list(each_day(source))
    if not every_day:
        raise ValueError("tape must hold at least one trade, but it is empty")
    # A few trades after midnight are not a day: they would distort Q / V_D and the errors.
    sizes = np.sort([len(day) for day in every_day])
    usual = sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)]
    days = [_public_part(day) for day in every_day if len(day) >= usual / 10]
    trades = sum(map(len, days))
    block = trades / BLOCKS if len(days) == 1 else np.median(list(map(len, _blocks(days))))
    room = min(longest, trades / WINDOWS_IN_TAPE, block / WINDOWS_IN_BLOCK)
    return Curves(
        days=_without_drift(days) if remove_mean else days,
        lengths=[length for length in LAGS if length <= max(room, 1)],
        seed=seed,
        active=active,
        remove_mean=remove_mean,
        trades_left_out=int(sizes.sum()) - trades,
        reading=joined_record(day.tape for day in every_day),
        is_simulated=not {"params", "groups"}.isdisjoint(every_day[0].tape.attrs),
        is_real=any("trade_price" in day.tape for day in every_day),
    )


def _public_part(day: Day) -> pd.DataFrame:
    columns = {"day": 0, "sign": day.sign, "volume": day.volume, "price": day.price}
    if "timestamp" in day.tape and day.tape["timestamp"].dtype.kind == "M":
        columns["timestamp"] = day.tape["timestamp"].array
    return pd.DataFrame(columns, copy=False)


def _blocks(days: Days) -> Days:
    """Two or three days are too few to resample, so they are cut up, as `measure` cuts one."""
    if not 1 < len(days) < FEWEST_DAYS:
        return days
    size = sum(map(len, days)) / BLOCKS
    return [part.tape for day in days for part in Day(day).blocks(max(1, round(len(day) / size)))]


def _quarter(days: Days, size: str) -> Days:
    """The "small" or the "large" quarter of each day's trades."""
    quartiles = [np.quantile(day["volume"], [0.25, 0.75]) for day in days]
    if all(low == high for low, high in quartiles):
        raise Unmeasurable("the volumes hardly vary")
    return [
        day[day["volume"] <= low if size == "small" else day["volume"] >= high]
        for day, (low, high) in zip(days, quartiles, strict=True)
    ]


def _without_drift(days: Days) -> Days:
    change = sum(day["price"].iloc[-1] - day["price"].iloc[0] for day in days)
    drift = change / max(sum(len(day) - 1 for day in days), 1)
    return [day.assign(price=day["price"] - drift * np.arange(len(day))) for day in days]


def _centred(days: Days, a: float) -> Days:
    """Days whose sign times volume is the tape's sign * volume**a, less its mean over the tape."""
    flows = [day["sign"].to_numpy() * day["volume"].to_numpy() ** a for day in days]
    mean = sum(map(np.sum, flows)) / sum(map(len, flows))
    least = np.finfo(float).tiny
    return [
        day.assign(sign=np.copysign(1, flow - mean), volume=np.maximum(abs(flow - mean), least))
        for day, flow in zip(days, flows, strict=True)
    ]


class _ShareOfBuys(Statistic):
    def labels(self) -> pd.DataFrame:
        return pd.DataFrame({"quantity": ["share of buys"]})

    def reduce(self, day: Day) -> np.ndarray:
        return np.array([np.count_nonzero(day.sign > 0), len(day)])

    def estimate(self, sums: np.ndarray) -> np.ndarray:
        return sums[:, 0] / sums[:, 1]
