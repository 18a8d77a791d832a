"""Algorithm 2, mended: proxy metaorders from the times and signs of anonymous trades."""

from __future__ import annotations

import math
import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import number, rising, whole
from metamarket._jit import jit
from metamarket.estimators.day import Day, Source, checked_numbers, each_day, one_tape
from metamarket.impact.grouping import group_each_day
from metamarket.simulation.laws import draw_sizes
from metamarket.simulation.metaorders import TICKS_PER_MS
from metamarket.simulation.params import MIN_MU


def proxy_metaorders(
    tape: pd.DataFrame,
    *,
    phi: float,
    mu: ArrayLike = 1.5,
    seed: int = 0,
    threshold: float = 4.0,
    s_max: int = 10_000,
    volume_edges: ArrayLike | None = None,
) -> np.ndarray:
    r"""Group anonymous trades into proxy metaorders, using every trade exactly once.

    Buys and sells are grouped apart, day by day. A proxy starts at the earliest free trade and
    draws a size :math:`s`, with :math:`P(s \ge k) = k^{-\mu}`. It waits an exponential time of
    mean :math:`1/\varphi`, takes the first free trade at or after that target, and repeats. It
    ends at :math:`s` children, or when that trade is more than :math:`C/\varphi` past the target.
    So no two children share a timestamp.

    Parameters
    ----------
    tape
        Only `day`, `timestamp` and `sign` are read, and `volume` if `volume_edges` is given.
    phi
        :math:`\varphi`, in children per millisecond. For a real tape, see `choose_phi`.
    mu
        :math:`\mu`: one number, or one for each bin of volume, from the smallest up.
    seed
        A day's grouping depends on the seed and on its own trades, never on the other days.
    threshold
        :math:`C`. ``math.inf`` lets a proxy wait for as long as it takes.
    s_max
        The largest number of children.
    volume_edges
        The variant in the paper's footnote: n rising volumes cut the trades into n + 1 bins,
        which are grouped apart. A volume on an edge is in the bin above. These are volumes as
        the tape has them, whereas the function `volume_edges` gives fractions of a day's volume.

    Returns
    -------
    numpy.ndarray
        An integer for each row: from 0, in order of first trade, and unique across days.

    See Also
    --------
    choose_phi : A rate for a real tape.
    trader_metaorders : A proxy that needs no rate.
    ImpactCurve : The proxies' impact.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 5 and Algorithm 2.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-NVD-VF"), days=2, metaorders=500)
    >>> ids = mm.proxy_metaorders(tape, phi=2e-3, mu=1.5, seed=0)
    >>> int(tape.groupby(ids).sign.nunique().max())
    1
    """
    mean_wait = TICKS_PER_MS / number("phi", phi, above=0)
    if not (isinstance(threshold, float | np.floating) and threshold == math.inf):
        threshold = number("threshold", threshold, least=0)
    s_max = whole("s_max", s_max, least=1, most=10**9)
    edges = np.empty(0) if volume_edges is None else rising("volume_edges", volume_edges, 1)
    exponents = _exponents(mu, len(edges) + 1)

    def find_heads(day: Day, rng: np.random.Generator) -> np.ndarray:
        time, head = day.elapsed, np.empty(len(day), np.int64)
        stream = day.sign * (1 + np.searchsorted(edges, day.volume, "right") if len(edges) else 1)
        for index, exponent in enumerate(exponents, start=1):
            for side in (1, -1):
                rows = np.flatnonzero(stream == side * index)
                sizes = draw_sizes(rng, np.broadcast_to(exponent, len(rows)), s_max)
                waits = rng.exponential(mean_wait, len(rows))
                head[rows] = rows[link_children(time[rows], sizes, waits, threshold * mean_wait)]
        return head

    tape = one_tape(tape)
    ids = group_each_day(tape, seed, find_heads)
    if len(edges) and len(ids) and _fill_one_bin(checked_numbers(tape, "volume"), edges):
        warnings.warn(
            "volume_edges put all the trades in one bin. They must be volumes as the tape has "
            f"them, not fractions of a day's volume; got {edges.tolist()}",
            stacklevel=2,
        )
    return ids


def _fill_one_bin(volume: np.ndarray, edges: np.ndarray) -> bool:
    return not ((volume.min() < edges) & (edges <= volume.max())).any()


def _exponents(mu: ArrayLike, bins: int) -> list[float]:
    given = np.asarray(mu, dtype=object)
    if given.shape not in ((), (bins,)):
        raise ValueError(f"mu must be one number, or one for each of {bins} bin(s); got {mu!r}")
    return [number("mu", each, least=MIN_MU) for each in np.broadcast_to(given, bins)]


@jit
def link_children(
    time: np.ndarray, sizes: np.ndarray, waits: np.ndarray, patience: float
) -> np.ndarray:
    """The first trade of each trade's proxy, given a size for each trade and waits to use up."""
    count, drawn = len(time), 0
    head = np.empty(count, np.int64)
    # Each used trade points to a later one, so that a run of them is crossed in a few hops.
    onward = np.arange(count + 1)
    for first in range(count):
        if onward[first] != first:
            continue
        child = first
        for remaining in range(sizes[first] - 1, -1, -1):
            head[child], onward[child] = first, child + 1
            if remaining == 0:
                break
            wait, drawn = waits[drawn], drawn + 1
            following = _first_free(onward, _first_after(time, child, wait))
            if following == count or time[following] - time[child] - wait > patience:
                break
            child = following
    return head


@jit
def _first_after(time: np.ndarray, trade: int, wait: float) -> int:
    """The first later trade that is at least `wait` after this one, by doubling then halving."""
    low, step = trade, 1
    while low + step < len(time) and time[low + step] - time[trade] < wait:
        low, step = low + step, 2 * step
    high = min(low + step, len(time))
    while high - low > 1:
        middle = (low + high) // 2
        if time[middle] - time[trade] < wait:
            low = middle
        else:
            high = middle
    return high


@jit
def _first_free(onward: np.ndarray, trade: int) -> int:
    while onward[trade] != trade:
        onward[trade] = onward[onward[trade]]
        trade = onward[trade]
    return trade


def choose_phi(source: Source, active: float = 2.0) -> float:
    r"""The :math:`\varphi` at which `active` metaorders at once would make this tape's trades.

    That is the number of trades per millisecond, over `active`. Trades that share a timestamp
    count once, since a proxy takes only one of them. This is a convention and not an estimate:
    the default is the crowding of the paper's market, and a result that matters should be
    repeated with `active` ten times as large.

    See Also
    --------
    proxy_metaorders : The grouping that takes this rate.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 5.

    Examples
    --------
    >>> each_second = pd.date_range("2024-01-02 10:00", periods=100, freq="s")
    >>> mm.choose_phi(pd.DataFrame({"day": 0, "timestamp": each_second}), active=2)
    0.0005
    """
    active = number("active", active, above=0)
    steps = ticks = 0
    for day in each_day(source):
        time = day.elapsed
        steps, ticks = steps + int(np.count_nonzero(np.diff(time))), ticks + int(time[-1])
    if not steps:
        raise ValueError("phi cannot be chosen: no day of the tape has two different timestamps")
    return steps * TICKS_PER_MS / ticks / active
