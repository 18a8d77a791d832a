"""Warnings for unused columns that may give the side, or mark rows of another kind."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from metamarket.tapes.cells.sides import BUYS, NO_SIDE, SELLS, coded_columns
from metamarket.tapes.files.sheet import Sheet, codes_held
from metamarket.tapes.layouts.rows import IRREGULAR
from metamarket.tapes.names import plain

ENOUGH_ROWS = 200_000
_SIDE_PAIRS = ({"b", "s"}, {"true", "false"}, {"1", "-1"}, {"bid", "ask"}, {"a", "b"})
_SIDE_NAME = re.compile(r"(?<!in)side|aggress|initiat|[tm]aker|buy|sell|^bs(flag)?$")
_KIND_NAME = re.compile(
    r"(?<!se)cond|qualif|^corr|cancel|auction|cross|status|phase|session|^flags$|class|suffix"
    r"|series|isin$|cusip|permno|expir|contract$|(trade|trd|sale|event|msg)(type|flags?)"
)


def warn_of_unused(sheet: Sheet, fills: pd.DataFrame) -> None:
    """Name each column of few values that may give the side, or splits the rows unevenly."""
    used = {at for key, at in sheet.positions.items() if isinstance(key, str) and key != "venue"}
    used |= {*sheet.own.values(), *sheet.where}
    keys = [key for key, at in sheet.positions.items() if at not in used]
    side = sheet.reading.side is None and "side" not in sheet.cells
    for key, codes, index in coded_columns(sheet, keys):
        name, index = plain(column := sheet.column(key)), index[fills.index]
        are_numbers = any(re.match(r"-?\d+[.,]\d|\d{8}", each) for each in codes)
        is_kind = _KIND_NAME.search(name)
        if re.search("tick(?!er)", name) or are_numbers and not is_kind:
            continue  # The direction of the last move, or prices or dates.
        if side and key != "venue" and _may_be_side(name, codes, index, fills):
            sheet.reading.warn(
                f"signs were inferred, but column {column!r} may give the side. To use it, "
                f"pass columns={{'side': {column!r}}}. If it does not, pass side='infer'. "
                f"If it marks quotes, keep only the trades, as in where={{{column!r}: [...]}}"
            )
        elif len(values := sorted({codes[at] for at in codes_held(index, len(codes))})) > 1:
            is_marked = any(IRREGULAR.search(value) or "quote" in value for value in values)
            reason = "may mark rows that are not ordinary trades in one instrument"
            if not (is_marked or is_kind):
                reason = _difference(codes, index[:ENOUGH_ROWS], index, fills)
            if reason:
                sheet.reading.warn(
                    f"column {column!r} was not used, but it {reason}. It holds {values[:8]}. "
                    f"Choose the rows to read, as in where={{{column!r}: [...]}}, or accept them "
                    f"all with keep=[{column!r}]"
                )


def _may_be_side(name: str, codes: list[str], index: np.ndarray, fills: pd.DataFrame) -> bool:
    tally: Counter[str] = Counter()
    for code, count in zip(codes, np.bincount(index), strict=False):
        if count and code not in NO_SIDE:
            tally[code] += count
    if set(tally) in ({"b"}, {"s"}) or len(tally) in (2, 3) and _SIDE_NAME.search(name):
        return True
    for pair in (*_SIDE_PAIRS, BUYS | SELLS):  # Allows for slips, and for a 0 between 1 and -1.
        held = [tally[each] for each in pair if each in tally]
        if len(held) > 1 and sum(held) >= 0.9 * (tally.total() - tally["0"]):
            return True
    # Whatever the codes, a side goes with the trade's own price change.
    step = len(index) // ENOUGH_ROWS | 1  # Odd, so that buys and sells in turn are both seen.
    price = fills["price"].to_numpy()
    tick = np.sign(price[1::step] - price[:-1:step])
    net, moves = (np.bincount(index[1::step], each) for each in (tick, np.abs(tick)))
    lean = np.abs(net).sum()
    is_clear = lean > max(0.4 * moves.sum(), np.sqrt(3 * len(tally) * moves.sum()))
    return bool(is_clear and len(tally) <= 6 and net.min() < -lean / 4 and net.max() > lean / 4)


def _difference(codes: list[str], head: np.ndarray, index: np.ndarray, fills: pd.DataFrame) -> str:
    """How the rows of some code differ from the rest, if they do. `head` starts `index`."""
    price, volume, sign = (fills[name].to_numpy() for name in ("price", "volume", "sign"))
    rows, traded = np.bincount(index), np.bincount(index, volume)
    others = (traded.sum() - traded) / (len(index) - rows)
    is_large = (traded > 20 * others * rows) & (traded > 0.05 * traded.sum())
    if (is_large := is_large & (2 * rows < len(index))).any():
        return f"marks much larger trades with {codes[is_large.argmax()]!r}"
    jumps = np.abs(np.diff(np.log(price[: len(head)])))
    same = (jumps == 0) & (np.diff(volume[: len(head)]) == 0)
    rows, repeats = np.bincount(head[1:]), np.bincount(head[1:], same)
    echoes = (rows > 3) & (repeats > 0.95 * rows) & (same.sum() - repeats < (len(same) - rows) / 2)
    if echoes.any():
        return f"marks rows that repeat the one before with {codes[echoes.argmax()]!r}"
    # A change of side crosses the spread, which is no sign of a second instrument.
    alike = sign[1 : len(head)] == sign[: len(head) - 1]
    between, within = (jumps[alike & ((head[1:] == head[:-1]) == stays)] for stays in (False, True))
    usual = max(0.005, 10 * within.mean() if len(within) else 0)
    is_apart = len(between) >= 2 * np.count_nonzero(rows) and np.median(between) > usual
    return "marks rows at different prices, as if in several instruments" if is_apart else ""
