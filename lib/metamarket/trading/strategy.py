"""Running a strategy on a clock, so that it sees only the past."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from metamarket._checks import Duration, nanoseconds
from metamarket.kernels.fast import exponentials
from metamarket.trading.pricing import Propagator, price_between_trades
from metamarket.trading.sessions import Sessions, times_of

Strategy = Callable[[pd.DataFrame, pd.Timestamp, float], Any]
Child = tuple[int, int, float, Hashable]  # time, sign, volume and order

MOST_CALLS_A_DAY = 10**7
BLOCK = 4096
SHOWN = {"timestamp": "M8[ns]", "sign": np.int64, "volume": float, "price": float, "own": bool}


class _Past:
    """The day so far. Later trades are not in its memory, so no trick can read them."""

    def __init__(self) -> None:
        self._columns = {name: np.zeros(0, kind) for name, kind in SHOWN.items()}
        self._rows = 0

    def extend(self, time: np.ndarray, *others: Any) -> None:
        end = self._rows + len(time)
        for (name, column), new in zip(self._columns.items(), (time, *others), strict=True):
            if end > len(column):
                self._columns[name] = column = np.append(column, np.zeros(end, column.dtype))
            column[self._rows : end] = new
        self._rows = end

    def frame(self) -> pd.DataFrame:
        views = {name: column[: self._rows] for name, column in self._columns.items()}
        for view in views.values():
            view.flags.writeable = False
        return pd.DataFrame(views, copy=False)


class _RunningImpact:
    """What is left of all the kicks so far, held as one number for each exponential."""

    def __init__(self, opens: int, closes: int, tau0: float) -> None:
        self._longest, self._tau0, self._since = (closes - opens) / tau0, tau0, opens
        # Rates and what each holds, kept apart for growing kicks, which need slower rates.
        self._modes: dict[bool, tuple[np.ndarray, np.ndarray]] = {}

    def at(self, time: np.ndarray) -> np.ndarray:
        lag, impact = (time - self._since) / self._tau0, np.zeros(len(time))
        for begin in range(0, len(time), BLOCK):
            block = slice(begin, begin + BLOCK)
            for rates, held in self._modes.values():
                impact[block] += np.exp(-np.outer(lag[block], rates)) @ held
        return impact

    def add(self, time: int, kick: float, beta: float) -> None:
        for rates, held in self._modes.values():
            held *= np.exp(-rates * ((time - self._since) / self._tau0))
        rates, weights = exponentials(beta, self._longest)
        _, held = self._modes.setdefault(beta < 0, (rates, np.zeros(len(rates))))
        held += kick * weights
        self._since = time


def run_strategy(
    tape: pd.DataFrame, sessions: Sessions, own: Propagator, strategy: Strategy, every: Duration
) -> pd.DataFrame:
    """The orders that a strategy sends, on each day in turn."""
    step = nanoseconds("every", every)
    longest = int((sessions.closes - sessions.opens).max())
    if not max(1, longest / MOST_CALLS_A_DAY) <= step <= longest:
        raise ValueError(
            f"every must give from 1 to {MOST_CALLS_A_DAY:,} calls in a day, which lasts "
            f"{pd.Timedelta(longest)}; got {every!r}"
        )
    children = []
    for session, (opens, closes) in enumerate(zip(sessions.opens, sessions.closes, strict=True)):
        clock = opens + step * np.arange(1, (closes - opens) // step + 1)
        impact = _RunningImpact(opens, closes, own.tau0)
        children += _run_day(tape.iloc[sessions.rows(session)], clock, own, impact, strategy)
    orders = pd.DataFrame(children, columns=["timestamp", "sign", "volume", "order"])
    orders["timestamp"] = orders["timestamp"].to_numpy(np.int64).view("M8[ns]")
    return orders if children else orders.drop(columns="order")


def _run_day(
    day: pd.DataFrame,
    clock: np.ndarray,
    own: Propagator,
    impact: _RunningImpact,
    strategy: Strategy,
) -> list[Child]:
    time = times_of(day)
    sign, volume, price = (day[name].to_numpy() for name in ("sign", "volume", "price"))
    ends = np.searchsorted(time, clock, side="right")
    children: list[Child] = []
    unprinted: list[tuple[Any, ...]] = []
    begun: dict[Hashable, tuple[int, int]] = {}  # Each order's start, and its children so far.
    past, shown, position, run = _Past(), 0, 0.0, -1
    for now, end, without in zip(clock, ends, price_between_trades(day, clock, own), strict=True):
        if end > shown:
            # A fill is priced from the market's next trade, so it may not be seen before that.
            while unprinted:
                past.extend(*unprinted.pop(0), True)
            new, shown = slice(shown, end), end
            past.extend(time[new], sign[new], volume[new], price[new] + impact.at(time[new]), False)
        stamp = pd.Timestamp(now)
        wanted, order = _checked_reply(strategy(past.frame(), stamp, position), stamp)
        if wanted == 0:
            continue
        side, size, at = (1 if wanted > 0 else -1), abs(wanted), np.array([now])
        if not children or side != children[-1][1]:
            run += 1
        order = run if order is None else order
        start, earlier = begun.get(order, (now, 0))
        begun[order] = start, earlier + 1
        kick, beta = own.kicks(np.array([side]), np.array([size]), np.array([earlier]), at - start)
        unprinted.append((at, side, size, without + impact.at(at)))
        impact.add(now, kick[0], beta[0])
        children.append((now, side, size, order))
        position += wanted
    return children


def _checked_reply(reply: Any, now: pd.Timestamp) -> tuple[float, Hashable]:
    wanted, order = reply if isinstance(reply, tuple) and len(reply) == 2 else (reply, None)
    wanted = 0 if wanted is None else wanted
    is_volume = isinstance(wanted, Real) and not isinstance(wanted, bool) and math.isfinite(wanted)
    if not is_volume or not isinstance(order, Hashable):
        raise ValueError(
            "a strategy must return a finite volume (negative to sell), None, or a pair of a "
            f"volume and an order's name; got {reply!r:.200} at {now}"
        )
    return float(wanted), order
