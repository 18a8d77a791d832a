"""The kicks of a user's trades, and the market's price at the moments when they are sent."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from metamarket._checks import number
from metamarket.kernels.fast import fast_sum
from metamarket.kernels.propagator import kicks
from metamarket.simulation.metaorders import TICKS_PER_MS
from metamarket.simulation.params import MAX_RATE, SCENARIOS, Params, scenario
from metamarket.trading.sessions import described_groups, times_of


class Propagator(NamedTuple):
    """How a user's trades move the price. Times are in nanoseconds."""

    params: Params
    tau0: float
    rate: float | None  # None: an order's age is the number of its earlier children.
    group: str | None
    volume_unit: float

    def kicks(
        self, sign: np.ndarray, volume: np.ndarray, earlier: np.ndarray, age: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each child's kick and decay exponent."""
        volume = volume / self.volume_unit
        beta, push = self.params.beta(np.log(volume)), self.params.theta * sign * np.sqrt(volume)
        age, rate = (earlier, 1.0) if self.rate is None else (age, self.rate)
        return kicks(push, age, beta, rate, self.params.n0), beta


def own_propagator(tape: pd.DataFrame, market: Any, rate: float | str) -> Propagator:
    """From the `params` and `rate` that `execute` was given."""
    groups = described_groups(tape)
    group, unit = next(iter(groups), None), getattr(market, "volume_unit", 1.0)
    if groups and (market is None or isinstance(market, str) and market in groups):
        group = group if market is None else market
        params = Params(**groups[str(group)])
    elif isinstance(market, str) and market in SCENARIOS:
        params = scenario(market)
    elif isinstance(params := getattr(market, "params", market), Params):
        if params is market and "trade_price" in tape:
            _require_same_unit(tape, params)
    else:
        names = "".join(f", or the group {name!r}" for name in groups if name)
        why = "" if groups else " (this tape does not carry its own)"
        raise ValueError(
            f"params must be a Params or a result of calibrate{names}{why}; got {market!r}"
        )
    # tau0 belongs to the whole market, not to one kind of trader.
    tau0 = _tau0(tape) if groups else params.tau0
    if not isinstance(rate, str):
        per_tick = number("rate", rate, least=0, most=MAX_RATE) / TICKS_PER_MS
    elif rate not in ("own", "market"):
        raise ValueError(f"rate must be 'own', 'market' or children per millisecond; got {rate!r}")
    else:
        per_tick = params.phi / TICKS_PER_MS
    return Propagator(params, tau0 * TICKS_PER_MS, None if rate == "own" else per_tick, group, unit)


def _require_same_unit(tape: pd.DataFrame, params: Params) -> None:
    """A fit counts fractions of a coin in a smaller unit, which its Params alone do not record."""
    log_volume = np.log(tape["volume"].to_numpy(float))
    if log_volume.min() < 0 and log_volume.mean() < params.m - math.log(10) / 2:
        raise ValueError(
            f"params has a typical volume of {math.exp(params.m):.3g} and the tape of "
            f"{math.exp(log_volume.mean()):.3g}, so their units differ. Pass the result of "
            "calibrate itself, not its params: it knows the unit"
        )


def _tau0(tape: pd.DataFrame) -> float:
    return tape.attrs.get("tau0") or Params(**tape.attrs["params"]).tau0


def market_kicks(day: pd.DataFrame, groups: dict[str, Params]) -> np.ndarray:
    """The kick of each trade of a simulated day."""
    which = pd.Index(groups).get_indexer(day["group"]) if len(groups) > 1 else 0
    theta, phi, n0 = np.array([(p.theta, p.phi, p.n0) for p in groups.values()]).T[:, which]
    push = theta * day["sign"].to_numpy() * np.sqrt(day["volume"].to_numpy(float))
    age = times_of(day) - times_of(day, "start")
    return kicks(push, age, day["beta"].to_numpy(float), phi / TICKS_PER_MS, n0)


def price_between_trades(day: pd.DataFrame, when: np.ndarray, own: Propagator) -> np.ndarray:
    """The price without the user at the times `when`, which are in order.

    Whatever the propagator does not explain is taken from the next trade. Taken from the last
    one, it would be a stale price, and a strategy could profit from knowing better.
    """
    time, price = times_of(day), day["price"].to_numpy(float)
    following = np.searchsorted(time, when, side="right")
    if "trade_price" in day:
        return np.append(price, np.log(day["trade_price"].iloc[-1]))[following]
    groups = {name: Params(**each) for name, each in described_groups(day).items()}
    groups = groups or {"": own.params}
    nearest = np.minimum(following, len(time) - 1)
    if not {"start", "beta", *(["group"] if len(groups) > 1 else [])} <= set(day):
        return price[nearest]
    # Trades of no volume read the propagator's sum at those times.
    kick = np.insert(market_kicks(day, groups), following, 0)
    which = np.insert(np.arange(len(time)), following, 0)
    beta = day["beta"].to_numpy(float, copy=True)
    explained = fast_sum(np.insert(time, following, when), kick, beta, which, own.tau0)
    readings = following + np.arange(len(when))
    return explained[readings] + (price - np.delete(explained, readings))[nearest]
