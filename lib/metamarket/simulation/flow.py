"""From metaorders to the day's trades, in time order (Table 1)."""

from __future__ import annotations

import numpy as np

from metamarket._jit import jit
from metamarket.simulation.metaorders import TICKS_PER_MS, Metaorders

TapeArrays = dict[str, np.ndarray]

COLUMNS = ("day", "timestamp", "sign", "volume", "price", "metaorder", "rank", "start", "beta")


def draw_waits(rng: np.random.Generator, metaorders: Metaorders, phi: float) -> np.ndarray:
    """The ticks before each child order but the first, metaorder after metaorder."""
    waits = rng.standard_exponential(metaorders.size.sum() - len(metaorders.size))
    waits *= TICKS_PER_MS / phi
    return waits


def lay_out_trades(metaorders: Metaorders, waits: np.ndarray, close: int) -> TapeArrays:
    """Every child order that is due before the close, with `day` and `price` left unfilled."""
    time, children = _schedule(metaorders.start, metaorders.size, waits, close)
    # One allocation for all: the allocator then reuses its pages from one day to the next.
    block = np.empty((len(COLUMNS), len(time)), np.int64)
    tape = {
        name: column.view(float) if name in ("volume", "price", "beta") else column
        for name, column in zip(COLUMNS, block, strict=True)
    }
    _sort(time, children, close, tape["timestamp"], tape["metaorder"], tape["rank"])
    for name in ("sign", "volume", "start", "beta"):
        inherit(getattr(metaorders, name), tape["metaorder"], tape[name])
    return tape


@jit
def inherit(values: np.ndarray, parent: np.ndarray, out: np.ndarray) -> None:
    """Give each trade its metaorder's value. `numpy.take` is slower, as it checks each index."""
    for trade in range(len(parent)):
        out[trade] = values[np.uint64(parent[trade])]


@jit
def _schedule(
    start: np.ndarray, size: np.ndarray, waits: np.ndarray, close: int
) -> tuple[np.ndarray, np.ndarray]:
    """The children's times, metaorder after metaorder, and how many of each are in time."""
    time = np.empty(len(start) + len(waits), np.int64)
    children = np.empty(len(start), np.int64)
    trades = drawn = 0
    for metaorder in range(len(start)):
        now, first = start[metaorder], trades
        time[trades] = now
        trades += 1
        for _ in range(1, size[metaorder]):
            wait = waits[drawn]
            drawn += 1
            if wait >= close - now:
                break
            now += np.int64(wait) + 1
            time[trades] = now
            trades += 1
        children[metaorder] = trades - first
    return time[:trades], children


@jit
def _sort(
    due: np.ndarray,
    children: np.ndarray,
    close: int,
    time: np.ndarray,
    parent: np.ndarray,
    rank: np.ndarray,
) -> None:
    """Fill `time`, `parent` and `rank` by a stable sort in linear time.

    Deal the trades into twice as many slots as there are trades, then sort within each by
    insertion. Unsigned indices spare Numba its test for negative ones.
    """
    count = len(due)
    slots_per_tick = 2 * count / (close + 1)
    first = np.zeros(2 * count + 2, np.uint32)
    for i in range(count):
        first[np.uint64(int(due[i] * slots_per_tick) + 1)] += 1
    total = np.uint32(0)
    for i in range(len(first)):
        total += first[i]
        first[i] = total
    trade = 0
    for metaorder in range(len(children)):
        for child in range(children[metaorder]):
            slot = np.uint64(int(due[trade] * slots_per_tick))
            row = first[slot]
            first[slot] += 1
            time[row], parent[row], rank[row] = due[trade], metaorder, child + 1
            trade += 1
    for i in range(1, count):
        if time[i - 1] > time[i]:
            moved, place = (time[i], parent[i], rank[i]), i
            while place > 0 and time[place - 1] > moved[0]:
                time[place], parent[place] = time[place - 1], parent[place - 1]
                rank[place] = rank[place - 1]
                place -= 1
            time[place], parent[place], rank[place] = moved
