"""Warnings for rows that read well but may not be one instrument's trades as they happened."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from metamarket.tapes.files.sheet import Key, Sheet, is_text, written_out
from metamarket.tapes.names import plain
from metamarket.tapes.reading import DAY, MINUTE, Reading

FIRST_ROWS, FEWEST_ROWS = 20_000, 8
STRETCHES, STRETCH_ROWS, FEWEST_COPIED = 100, 200, 20
LARGE_JUMP, NEIGHBOURS = np.log(1.5), 50
# When summer time ends, 23:00 to 04:00, in hours from Thursday, the day on which 1970 began.
_SATURDAY_NIGHT = range(71, 76)
_IN_32NDS = re.compile(r"\d+['’]([0-2]\d|3[01])\d")
# As a spreadsheet shortens a number, or as Python writes a float beyond 2**53, which is 9e15.
_ROUNDED = r"^-?(\d([.,]\d+)?(E\+\d\d|e\+(1[6-9]|[2-9]\d))|9\d{15}\.0)$"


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
