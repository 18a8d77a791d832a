"""Tables that are tapes already, such as `write_tape` makes. They are checked, not converted."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from metamarket.tapes.assemble import add_later_fills, order_begins
from metamarket.tapes.dates import MISSING
from metamarket.tapes.delimited import TextTable
from metamarket.tapes.log import Log
from metamarket.tapes.names import fold
from metamarket.tapes.numbers import decimal_mark, to_floats
from metamarket.tapes.options import Options
from metamarket.tapes.schema import FLOATS, INTEGERS, REQUIRED, TIMES
from metamarket.tapes.sheet import Sheet, is_text
from metamarket.tapes.tables import Table
from metamarket.tapes.times import read_times


def is_stored(table: Table, options: Options) -> bool:
    names = [fold(name) for name in table.header or ()]
    if options.columns is not None or not set(REQUIRED) <= set(names):
        return False
    day = table.sample[0][names.index("day")].strip()
    return day.replace(".", "").isdigit() and len(day) < 8  # An index, not a date.


def load_stored(table: Table, options: Options) -> pd.DataFrame:
    """The tape, with every column that it was saved with."""
    for name in ("side", "symbol", "timezone"):
        if (value := getattr(options, name)) is not None:
            raise ValueError(
                f"{name}={value!r} does not apply to {table.name}, which is a tape already. "
                "To read it as raw trades, name its columns with the columns option"
            )
    known = (*INTEGERS, *FLOATS, *TIMES)
    names = [fold(name) if fold(name) in known else name for name in table.header or ()]
    sheet = table.load({name: at for at, name in enumerate(names) if name.strip()})
    mark = decimal_mark(sheet, set(FLOATS) & set(sheet.cells), options.decimal)
    is_csv = isinstance(table, TextTable)
    tape = pd.DataFrame({name: _column(sheet, name, options, mark, is_csv) for name in sheet.cells})
    day, time, sign, volume = (tape[name].to_numpy() for name in REQUIRED[:4])
    new_day = np.diff(day, prepend=day[0] - 1)
    rules = {
        "day": (new_day < 0, "no less than the day before"),
        "timestamp": ((new_day == 0) & (time < np.roll(time, 1)), "in time order"),
        "sign": (np.abs(sign) != 1, "1 or -1"),
        "volume": (volume <= 0, "positive"),
    }
    for name, (bad, expected) in rules.items():
        if bad.any():
            raise sheet.fault(name, bad, expected)
    tape.attrs = table.attrs or {}
    return tape


def join_stored(tapes: list[pd.DataFrame], options: Options, log: Log) -> pd.DataFrame:
    """One tape from several, with days and metaorders renumbered where they would collide."""
    for earlier, tape in pairwise(tapes):
        if set(tape.columns) != set(earlier.columns):
            raise ValueError(f"the tapes' columns differ: {list(earlier)} and {list(tape)}")
        for name in {"day", "metaorder"} & set(tape.columns):
            tape[name] += max(0, earlier[name].max() + 1 - tape[name].min())
    tape = tapes[0] if len(tapes) == 1 else pd.concat(tapes, ignore_index=True)
    attrs = tape.attrs
    if options.merge or options.tolerance_ns:
        tape = _merged(tape, options.tolerance_ns, log)
    elif attrs:
        return tape
    log.note("layout", "a tape already, so days, signs and prices are kept as they are")
    tape.attrs = attrs | {"reading": log.entries}
    return tape


def _merged(tape: pd.DataFrame, tolerance: int, log: Log) -> pd.DataFrame:
    fills = {name: tape[name].to_numpy() for name in (*REQUIRED, "trade_price") if name in tape}
    opens = np.flatnonzero(np.diff(fills["day"])) + 1
    begins = order_begins(fills["timestamp"].view(np.int64), fills["sign"], opens, tolerance, log)
    trades = {name: column[begins] for name, column in fills.items()}
    add_later_fills(trades, fills, begins, log)
    return pd.DataFrame(trades)


def _column(sheet: Sheet, name: str, options: Options, mark: str, is_csv: bool) -> Any:
    cells = sheet.cells[name]
    if name in TIMES:
        times = read_times(sheet, name, options, mark)[0]
        values, bad, expected = times.view("datetime64[ns]"), times == MISSING, "a date and time"
    elif name in FLOATS:
        values = to_floats(cells, mark)
        bad, expected = ~np.isfinite(values), "a number"
    elif name not in INTEGERS:
        return _guess_type(cells) if is_csv else cells.to_pandas()
    elif pa.types.is_integer(cells.type) and not cells.null_count:
        return cells.cast(pa.int64()).to_numpy()
    else:
        floats = to_floats(cells, mark)
        bad, expected = ~(np.abs(floats) < 2**53) | (floats != np.rint(floats)), "a whole number"
        values = np.where(bad, 0, floats).astype(np.int64)
    if bad.any():
        raise sheet.fault(name, bad, expected)
    return values


def _guess_type(cells: pa.ChunkedArray) -> pd.Series:
    """A column of the user's own. CSV does not record its type, so numbers are tried first."""
    for kind in (pa.int64(), pa.float64()) if is_text(cells) else ():
        try:
            return cells.cast(kind).to_pandas()
        except pa.ArrowInvalid:
            continue
    return cells.to_pandas()


def spreadsheet_safe(text: str) -> str:
    """Text that a spreadsheet would run as a formula, with an apostrophe in front."""
    return re.sub(r"^(?='*[-=+@\t\r])", "'", text)
