"""Windows of T trades: their price change and their imbalance.

The window that opens at trade i holds trades i to i + T - 1. A tape's price is the one before
each trade, so the change that those same trades make is price[i + T] - price[i].

On a clock, a window holds the trades from its opening time up to its closing time. The price at
each end is the one before the next trade: the first that shows every earlier trade's impact.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import Duration, nanoseconds, number, whole
from metamarket._jit import jit
from metamarket.estimators.day import Day
from metamarket.estimators.statistic import Statistic, Sums, is_ours

WINDOWS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)
EXPONENTS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 3.5, 4.0)
# Windows open every T / 4 trades: closer ones would add cost and hardly any information.
OVERLAP = 4
MOST_WINDOWS = 20_000_000

COUNT, CHANGE_2, COVARIANCE, IMBALANCE_2, IMBALANCE_4, IMBALANCE_6 = range(6)

Clock: TypeAlias = Duration | None


def clock_unit(clock: Clock) -> float | None:
    """A checked unit of clock time in nanoseconds, or None for trade time."""
    if clock is None:
        return None
    try:
        if isinstance(clock, float | np.floating):  # Not rounded, since T multiplies it.
            return 1e6 * number("clock", clock, least=1e-6, most=1e12)
        return number("clock", nanoseconds("clock", clock), least=1)
    except ValueError:
        raise ValueError(
            "clock must be the time that T counts: milliseconds above 0, such as params.tau0, "
            f"or a duration such as '1s'; got {clock!r}"
        ) from None


def lengths(name: str, values: ArrayLike) -> tuple[int, ...]:
    """Checked numbers of trades, sorted and without repeats."""
    checked = {whole(name, value, least=1, most=10**15) for value in _listed(name, values)}
    return tuple(sorted(checked))


def _listed(name: str, values: ArrayLike) -> list[object]:
    if not (listed := np.ravel(values).tolist()):
        raise ValueError(f"{name} must hold at least one value; got {values!r}")
    return listed


class WindowStatistic(Statistic):
    """A statistic of windows of length `T`, in trades or on a clock."""

    def __init__(self, T: ArrayLike = WINDOWS, *, clock: Clock = None) -> None:
        self.T = lengths("T", T)
        self.unit = clock_unit(clock)

    def reduce_blocks(self, day: Day, count: int) -> Sums:
        if self.unit is None or not is_ours(self.reduce):
            return super().reduce_blocks(day, count)
        return [self.reduce(_ClockBlock(day, index, count)) for index in range(count)]


class FlowStatistic(WindowStatistic):
    """A statistic of windows whose volumes are raised to the powers `a`."""

    def __init__(
        self, a: ArrayLike = EXPONENTS, T: ArrayLike = WINDOWS, *, clock: Clock = None
    ) -> None:
        self.a = tuple(sorted({number("a", value, least=0) for value in _listed("a", a)}))
        super().__init__(T, clock=clock)


class _ClockBlock(Day):
    """A whole day, of whose windows on a clock only one consecutive share counts.

    Cutting the trades would lose the windows that span a cut, and most of them in busy hours.
    """

    def __init__(self, day: Day, index: int, count: int) -> None:
        super().__init__(day.tape, day)
        self.day, self.index, self.count = day, index, count

    def own_rows(self, length: int, unit: float) -> np.ndarray:
        rows = self.day.shared(clock_rows, length, unit)
        # Windows longer than a block would give neighbouring blocks much the same trades.
        if (each := (len(rows) - OVERLAP) / self.count) < OVERLAP:
            return rows[:0]
        return rows[round(self.index * each) : round((self.index + 1) * each) + OVERLAP]


def stride(length: int) -> int:
    """The number of trades from one window's opening to the next."""
    return -(-length // OVERLAP)


def clock_rows(day: Day, length: int, unit: float) -> np.ndarray:
    """The next trade after each tick of a clock that ticks OVERLAP times in a window."""
    if isinstance(day, _ClockBlock):
        return day.own_rows(length, unit)
    elapsed, duration = day.elapsed, round(length * unit)
    if duration > (span := int(elapsed[-1])):
        return np.zeros(0, np.intp)
    if (count := OVERLAP * span // duration + 1) > MOST_WINDOWS:
        raise ValueError(
            f"T={length} on a clock of {unit / 1e6:g} ms makes {count:,} windows in a day, and "
            f"the most is {MOST_WINDOWS:,}: choose a longer clock or T"
        )
    within = [duration * part // OVERLAP for part in range(OVERLAP)]
    ticks = np.add.outer(np.arange(-(-count // OVERLAP)) * duration, within).ravel()[:count]
    return np.searchsorted(elapsed, ticks)


def changes(day: Day, level: np.ndarray, length: int, unit: float | None) -> np.ndarray:
    """The change of `level`, a value before each trade, over each window of trades or of time."""
    if unit is None:
        step = stride(length)
        return level[length::step] - level[: max(len(level) - length, 0) : step]
    sampled = level[day.shared(clock_rows, length, unit)]
    return sampled[OVERLAP:] - sampled[:-OVERLAP]


def running_flow(day: Day, a: float) -> np.ndarray:
    """The sum of sign * volume**a before each trade."""
    return _accumulate(day.sign, *_powers(day, a))


def imbalances(day: Day, a: float, T: tuple[int, ...], unit: float | None) -> Iterator[np.ndarray]:
    """The windows' imbalances, for each length in turn.

    After a huge trade, a running sum rounds small ones away. That is nothing to a moment, but it
    is all of a small window's imbalance, so here a second sum keeps what the first one lost.
    """
    powers, which = _powers(day, a)
    flow = _accumulate(day.sign, powers, which)
    if not np.isfinite(flow[-1]):
        raise ValueError(f"a={a:g} makes imbalances overflow: give volumes in a larger unit")
    lost = np.append(0, np.cumsum((day.sign * powers[which])[:-1] - np.diff(flow)))
    return (changes(day, flow, length, unit) + changes(day, lost, length, unit) for length in T)


def _powers(day: Day, a: float) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values of volume**a, and which of them each trade has."""
    if a == 0:
        return np.ones(1), np.zeros(len(day), np.intp)
    which, log_volumes = day.shared(_distinct_volumes)
    with np.errstate(over="ignore"):
        return np.exp(a * log_volumes), which


def _distinct_volumes(day: Day) -> tuple[np.ndarray, np.ndarray]:
    """Powers are the costly part, and many trades share a volume."""
    which, volumes = pd.factorize(day.volume)
    return which, np.log(volumes)


@jit
def _accumulate(sign: np.ndarray, powers: np.ndarray, which: np.ndarray) -> np.ndarray:
    flow = np.empty(len(sign))
    total = 0.0
    for i in range(len(sign)):
        flow[i] = total
        total += sign[i] * powers[which[i]]
    return flow


def window_sums(
    day: Day, a: tuple[float, ...], T: tuple[int, ...], unit: float | None
) -> np.ndarray:
    """Sums over windows, indexed by quantity (COUNT, CHANGE_2, ...), then a, then T."""
    flows = (running_flow(day, power) for power in a)
    if unit is None:
        windows = np.array([(length, stride(length)) for length in T], np.uint64)
        return np.stack([_sum_windows(flow, day.price, windows) for flow in flows], 1)
    windows = np.array([(OVERLAP, 1)], np.uint64)
    ticks = [day.shared(clock_rows, length, unit) for length in T]
    sums = [[_sum_windows(flow[at], day.price[at], windows) for at in ticks] for flow in flows]
    return np.stack([np.hstack(each) for each in sums], 1)


@jit
def _sum_windows(flow: np.ndarray, price: np.ndarray, windows: np.ndarray) -> np.ndarray:
    """Unsigned indices spare Numba its test for negative ones."""
    sums = np.empty((6, len(windows)))
    for column in range(len(windows)):
        length, step = windows[column, 0], windows[column, 1]
        count = change_2 = covariance = second = fourth = sixth = 0.0
        first = np.uint64(0)
        while first + length < np.uint64(len(price)):
            change, imbalance = (
                price[first + length] - price[first],
                flow[first + length] - flow[first],
            )
            square = imbalance * imbalance
            count += 1
            change_2 += change * change
            covariance += change * imbalance
            second += square
            fourth += square * square
            sixth += square * square * square
            first += step
        sums[:, column] = count, change_2, covariance, second, fourth, sixth
    return sums
