"""Warnings for rows that read well but may not be one instrument's trades as they happened."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from metamarket.tapes.cells.sides import BUYS, NO_SIDE, SELLS, coded_columns
from metamarket.tapes.files.sheet import Key, Sheet, codes_held, is_text, written_out
from metamarket.tapes.layouts.rows import IRREGULAR
from metamarket.tapes.names import plain
from metamarket.tapes.reading import DAY, MINUTE, Reading

FIRST_ROWS, FEWEST_ROWS, ENOUGH_ROWS = 20_000, 8, 200_000
STRETCHES, STRETCH_ROWS, FEWEST_COPIED = 100, 200, 20
LARGE_JUMP, NEIGHBOURS = np.log(1.5), 50
# When summer time ends, 23:00 to 04:00, in hours from Thursday, the day on which 1970 began.
_SATURDAY_NIGHT = range(71, 76)
_SIDE_PAIRS = ({"b", "s"}, {"true", "false"}, {"1", "-1"}, {"bid", "ask"}, {"a", "b"})
_SIDE_NAME = re.compile(r"(?<!in)side|aggress|initiat|[tm]aker|buy|sell|^bs(flag)?$")
_IN_32NDS = re.compile(r"\d+['’]([0-2]\d|3[01])\d")
# As a spreadsheet shortens a number, or as Python writes a float beyond 2**53, which is 9e15.
_ROUNDED = r"^-?(\d([.,]\d+)?(E\+\d\d|e\+(1[6-9]|[2-9]\d))|9\d{15}\.0)$"
_KIND_NAME = re.compile(
    r"(?<!se)cond|qualif|^corr|cancel|auction|cross|status|phase|session|^flags$|class|suffix"
    r"|series|isin$|cusip|permno|expir|contract$|(trade|trd|sale|event|msg)(type|flags?)"
)


def check_fills(sheet: Sheet, fills: pd.DataFrame) -> None:
    head, reading = fills[:FIRST_ROWS], sheet.reading
    time, price, volume, sign = (head[k].to_numpy() for k in ("time", "price", "volume", "sign"))
    gaps, stamps = np.diff(time), np.flatnonzero(np.diff(time, prepend=-1))
    # Trades can come one a second too, so seconds take more evidence than whole minutes.
    second = MINUTE // 60
    unit = MINUTE if sign.any() or len(time) < 100 or gaps.min() <= second else second
    names = {plain(name) for name in sheet.names}
    if {"high", "low"} <= names or {"o", "h", "l"} <= names:
        extra = [name for name in sheet.names if re.search("(?i)(bid|ask).?vol", str(name))]
        reading.warn(
            "the file has highs and lows, so its rows may be bars and not single trades"
            + f". If they are trades, make a side column from {extra}" * bool(extra)
        )
    elif len(time) >= FEWEST_ROWS and np.median(gaps) == gaps.min() > 0 == (time % unit).max():
        reading.warn("the rows come at regular intervals, so they may be bars and not trades")
    steps = np.diff(volume)[np.diff(time // DAY) == 0]
    if np.sum(steps > 0) >= FEWEST_ROWS - 1 + 50 * np.sum(steps < 0):
        reading.warn(
            f"{sheet.label('volume')} hardly ever falls, so it may be a cumulative volume or a "
            "sequence number. Name each trade's own size, as in columns={'volume': 'its name'}"
        )
    # Signed volumes cancel at each instant if both parties are listed. Unsigned rows come in pairs.
    signed = sign if sign.all() else 1 - 2 * (np.arange(len(sign)) % 2)
    net = np.abs(np.add.reduceat(signed * volume * price, stamps))
    if len(set(volume * price)) > 3 and np.mean(net < 1e-9 * (volume * price)[stamps]) > 0.8:
        reading.warn(
            "nearly every trade is listed twice, as if for both the buyer and the seller. Keep the "
            "taker's rows, as in where={'the column that marks them': True}"
        )
    if np.sum(np.abs(np.diff(np.log(price))) > LARGE_JUMP) > max(10, len(price) / 20):
        reading.warn(
            "the price often jumps by more than half from one trade to the next. If the trades are "
            "in several instruments, name that column, as in columns={'symbol': 'its name'}. If "
            "not, check which column is the price"
        )
    else:
        _check_extremes(sheet, fills)
    written = (str(sheet.cells["price"][at]).strip() for at in head.index)
    if not reading.decimal and all(map(_IN_32NDS.fullmatch, written)):
        reading.warn(
            f"the apostrophes in {sheet.label('price')} were read as marks of thousands. If these "
            "are bond prices in 32nds, convert them to decimals first. If not, pass decimal='.'"
        )


def _check_extremes(sheet: Sheet, fills: pd.DataFrame) -> None:
    """Warn if the lowest or the highest price stands far from the prices around it."""
    price = fills["price"].to_numpy()
    if len(price) <= NEIGHBOURS or np.ptp(np.log([price.min(), price.max()])) <= LARGE_JUMP:
        return
    for at in (price.argmin(), price.argmax()):
        usual = np.median(near := price[max(0, at - NEIGHBOURS) : at + NEIGHBOURS + 1])
        scatter = np.quantile(np.abs(np.log(near / usual)), 0.8)
        if abs(np.log(price[at] / usual)) > max(LARGE_JUMP, 20 * scatter):
            sheet.reading.warn(
                f"{sheet.name}, row {sheet.rows[fills.index[at]]}: the price is {price[at]:g}, but "
                f"those around it are near {usual:g}. If it is a misprint, correct it, since one "
                "such price can outweigh all the other moves"
            )


def check_copies(fills: pd.DataFrame, reading: Reading) -> None:
    """Warn of a stretch in which every fill has a copy. Equal fills can be real, so all stay."""
    time = fills["time"].to_numpy()
    for start in range(0, len(time), max(STRETCH_ROWS // 2, len(time) // STRETCHES)):
        cuts = start + 1 + np.flatnonzero(np.diff(time[start : start + STRETCH_ROWS]))
        # Copies give the counts a common factor. Those of the timestamps are quick to try first.
        if np.gcd.reduce(np.diff(cuts)) < 2:
            continue
        counts = fills.iloc[cuts[0] : cuts[-1]].value_counts(["time", "price", "volume", "sign"])
        if len(counts) >= FEWEST_COPIED and (copies := np.gcd.reduce(counts.to_numpy())) > 1:
            reading.warn(
                f"around {pd.Timestamp(time[cuts[0]]):%Y-%m-%d %H:%M}, every fill is listed "
                f"{copies} times, as when downloads overlap, so the volume may be too large. "
                "Remove the copies by trade id and not by value, since equal fills can be real"
            )
            return


def check_clock(time: np.ndarray, reading: Reading) -> None:
    """Warn of a clock that is put back, since a sort then spoils the order of the trades."""
    falls = np.flatnonzero(time[1:] < time[:-1] - MINUTE)
    before, after = (time[at] // (60 * MINUTE) for at in (falls, falls + 1))  # Hours since 1970.
    is_repeat = (before == after) & np.isin(after % (7 * 24), _SATURDAY_NIGHT)
    is_noon = np.isin(before % 24, (11, 12)) & np.isin(after - before // 24 * 24, (1, 2))
    # Rows that are grouped, as by order or by venue, step back at other times.
    if 2 * np.sum(is_clock := is_repeat | is_noon) > len(falls):
        start, end = pd.to_datetime(time[falls[is_clock][0] :][:2]).floor("s")
        reading.warn(
            f"the time steps back from {start} to {end:%H:%M:%S}, as when summer time ends or a "
            "clock lacks AM and PM. If so, sorting the rows has put them in the wrong order. Write "
            "the times on a 24-hour clock, with their offset from UTC"
        )


def check_ids(sheet: Sheet, key: Key) -> None:
    """Warn of order ids that have lost their last digits, since several orders then share one."""
    if pa.types.is_floating((cells := written_out(sheet.cells[key])).type):
        rounded = np.spacing(np.abs(cells.to_numpy())) > 1
    elif is_text(cells):
        rounded = pc.match_substring_regex(cells.fill_null(""), _ROUNDED)
    else:
        return
    if (rounded := np.asarray(rounded)).any():
        advice = "It looks rounded, as by pandas or a spreadsheet, so separate orders may count as "
        advice += "one. Give read_tape the original file, or load that column as text"
        sheet.reading.warn(str(sheet.fault(key, rounded, "an id with all its digits", advice)))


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
