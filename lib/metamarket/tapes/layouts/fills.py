"""One file's cells to its fills and its quotes: checked numbers in time order."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from metamarket.tapes.cells.dates import MISSING
from metamarket.tapes.cells.numbers import decimal_mark, own_mark, to_floats
from metamarket.tapes.cells.sides import UNREADABLE, read_sides, rows_where
from metamarket.tapes.cells.times import is_numeric, read_times
from metamarket.tapes.files.sheet import Sheet, codes_held, distinct, is_text
from metamarket.tapes.layouts.checks import check_clock, check_fills, check_ids
from metamarket.tapes.layouts.rows import QUOTE, TRADE, choose_rows, symbols
from metamarket.tapes.layouts.unused import warn_of_unused
from metamarket.tapes.layouts.vendors import Layout
from metamarket.tapes.names import NUMERIC_ROLES, QUOTE_ROLES
from metamarket.tapes.reading import DAY, Reading

Numbers = dict[str, np.ndarray]  # By role.
_OR_SKIP = "Correct it, or pass bad_rows='skip'"
HIDDEN_SIDES_END = pd.Timestamp("2014-07-14").value


@dataclass
class Fills:
    """`trades` has time, price, volume and sign (0 if not given), and may have bid, ask or mid.

    `quotes` has the rows that are only quotes, and `quotes_before` counts them for each trade.
    """

    sheet: Sheet
    trades: pd.DataFrame
    quotes: pd.DataFrame
    in_utc: bool
    symbols: set[str]
    own: dict[str, pa.ChunkedArray]  # The trades' cells in each column that the user keeps.


def read_fills(layout: Layout, sheet: Sheet, day: int = 0) -> Fills | None:
    """A file's fills and quotes, or None if it has none. `day` dates it if nothing else does."""
    sheet.reading.note("layout", layout.name)
    choose_rows(sheet, layout)
    if not len(sheet.rows):
        return None
    numeric = [role for role in NUMERIC_ROLES if role in sheet.cells]
    counted = is_numeric(sheet.cells["time"])
    mark = decimal_mark(sheet, numeric, ["time"] * counted)
    time_mark = own_mark(sheet.cells["time"], mark) if counted else mark
    unit = sheet.reading.time_unit or layout.time_unit
    columns = {role: to_floats(sheet.cells[role], mark) for role in numeric}
    columns["time"], in_utc = read_times(sheet, "time", time_mark, unit, day)
    is_quote = _quote_rows(sheet, layout, columns)
    unusable = is_quote & (columns["time"] == MISSING)
    if "price" in columns:
        columns["sign"] = _given_signs(sheet, layout, columns, ~is_quote)
        unusable |= _unusable(sheet, columns, ~is_quote, mark)
        sheet.reading.count("left out: not trades", np.count_nonzero(is_quote))
    elif unusable.any() and sheet.reading.bad_rows == "raise":
        raise sheet.fault("time", unusable, "a date and time", _OR_SKIP)
    if unusable.all():
        return None
    if "venue" in sheet.cells and is_quote.any():
        values, index = distinct(sheet.cells["venue"])
        columns["venue"] = pd.Categorical(list(map(str, values))).take(index)
    rows = pd.DataFrame(columns, copy=False)
    rows = in_time_order(rows[~unusable] if unusable.any() else rows, sheet.reading)
    _unscale(rows, layout, sheet)
    trades, quotes = rows, rows[:0]
    if is_quote.any():
        is_quote = is_quote[rows.index]
        trades, quotes = rows[~is_quote], rows[is_quote].reset_index(drop=True)
        trades = trades.assign(quotes_before=np.cumsum(is_quote)[~is_quote])
    if len(trades):
        warn_of_unused(sheet, trades)
        check_fills(sheet, trades)
        if "metaorder" in sheet.own:
            check_ids(sheet, sheet.own["metaorder"])
    traded = set()
    if "symbol" in sheet.cells:  # Not an index, which BitMEX prints with no volume.
        names, index = symbols(sheet)
        traded = {names[at] for at in codes_held(index, len(names), rows.index)} - {""}
    own = {name: sheet.cells[at].take(trades.index.to_numpy()) for name, at in sheet.own.items()}
    sheet.cells = {}
    return Fills(sheet, trades, quotes, in_utc or layout.utc, traded, own)


def _quote_rows(sheet: Sheet, layout: Layout, columns: Numbers) -> np.ndarray:
    """The rows that only give a quote. If its price is in the price column, it is moved."""
    is_quote = np.full(len(sheet.rows), "price" not in columns)
    quoted = {role: ~np.isnan(columns[role]) for role in QUOTE_ROLES if role in columns}
    for role in (role for role in quoted if is_text(sheet.cells[role])):
        has_digits = pc.match_substring_regex(sheet.cells[role], r"\d").fill_null(False)
        if (bad := has_digits.to_numpy() & ~quoted[role]).any():
            sheet.reading.warn(f"{sheet.fault(role, bad, 'a number')}, so it was ignored")
    if is_quote.any() or layout.trade_events:
        return is_quote
    if quoted:
        price, volume = columns["price"], columns["volume"]
        is_empty = (volume == 0) | np.isnan(volume) & ~(price > 0)
        is_quote = is_empty & np.any(list(quoted.values()), axis=0)
    if "event" in sheet.cells:
        marked = rows_where(sheet, "event", lambda e: QUOTE.search(e) and not TRADE.search(e))
        is_quote |= marked
        for role, words in () if quoted else (("bid", "bid"), ("ask", "ask|offer")):
            is_side = marked & rows_where(sheet, "event", re.compile(words).search)
            columns[role] = np.where(is_side, columns["price"], np.nan)
    return is_quote


def _given_signs(sheet: Sheet, layout: Layout, columns: Numbers, trades: np.ndarray) -> np.ndarray:
    if sheet.reading.side == "signed volume":
        volume, columns["volume"] = columns["volume"], np.abs(columns["volume"])
        return (volume > 0).astype(np.int8) - (volume < 0)
    if "side" not in sheet.cells:
        return np.zeros(len(trades), np.int8)
    sign = read_sides(sheet, sheet.reading.side or layout.side, trades)
    if not sign.any():
        sheet.reading.warn(f"{sheet.label('side')} gives no sides, so signs were inferred")
    if layout.hidden_event:
        hidden, time = rows_where(sheet, "event", layout.hidden_event.__eq__), columns["time"]
        is_early = 1000 * DAY < time.max() < HIDDEN_SIDES_END
        if hidden.any() and (sign[hidden] == -1).all() and not is_early:
            # Fills stamped with one nanosecond are one order's, so a visible one gives the side.
            visible = pd.Series(np.where(hidden, np.nan, sign)).groupby(time).transform("first")
            sign = np.where(hidden, visible.fillna(0), sign).astype(np.int8)
            sheet.reading.count("hidden fills, whose side was inferred", hidden.sum())
            sheet.reading.warn(
                "LOBSTER has given no side for hidden fills (type 5) since 14 July 2014. Theirs "
                "was inferred from a visible fill of the same instant, else the quotes, else the "
                "last tick. To leave them out, pass where={1: 4}"
            )
    return sign


def _unusable(sheet: Sheet, columns: Numbers, trades: np.ndarray, mark: str) -> np.ndarray:
    time, price, volume, sign = (columns[key] for key in ("time", "price", "volume", "sign"))
    unusable = trades & (volume == 0)  # Index prints and corrections, often with no price either.
    sheet.reading.count("left out: zero volume", np.count_nonzero(unusable))
    faults = {
        "time": (time == MISSING, "a date and time"),
        "price": (~((price > 0) & (price < 2.0**63)), "a positive number"),
        "volume": (~((volume >= 0) & (volume < np.inf)), "a positive number"),
        "side": (sign == UNREADABLE, "a buy or a sell"),
    }
    for role, (bad, expected) in faults.items():
        if not (bad.any() and (bad := bad & trades & ~unusable).any()):
            continue
        advice, first = "" if bad.all() else _OR_SKIP, sheet.cells[role].slice(bad.argmax(), 1)
        if role in NUMERIC_ROLES and own_mark(first, mark) != mark:
            marks = "points" if mark == "." else "commas"
            advice = f"The file is read with decimal {marks}. {advice}"
        if is_signed := role == "volume" and np.mean(volume < 0) > 0.1:
            advice = "If a negative volume marks a sale, pass side='signed volume'"
        if sheet.reading.bad_rows == "raise" or bad.all() or is_signed:
            raise sheet.fault(role, bad, expected, advice)
        sheet.reading.count(f"left out: bad {role}", bad.sum())
        unusable |= bad
    return unusable


def _unscale(rows: pd.DataFrame, layout: Layout, sheet: Sheet) -> None:
    prices = [role for role in ("price", *QUOTE_ROLES) if role in rows]
    for role in set(QUOTE_ROLES) & set(rows):
        # LOBSTER and Databento mark an empty side of the book with a huge price, and others with 0.
        rows[role] = rows[role].mask(rows[role].isin([9_999_999_999, 2.0**63, np.inf]), 0)
    first = rows[prices[0]]
    if layout.price_scale != 1 and first.median() >= layout.scaled_from and not (first % 1).any():
        sheet.reading.note("prices", f"divided by {layout.price_scale:,.0f}")
        rows[prices] /= layout.price_scale


def in_time_order(rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    time = rows["time"].to_numpy()
    falls = np.count_nonzero(time[1:] < time[:-1])
    if falls and falls > 3 * (rises := np.count_nonzero(time[1:] > time[:-1])):
        # A sort would leave the fills of one timestamp in the wrong order.
        reading.note("order", "newest first, so reversed")
        rows, falls = rows[::-1], rises
    if not falls:
        return rows.copy(deep=False)
    reading.count("rows out of order, sorted", falls)
    check_clock(rows["time"].to_numpy(), reading)
    return rows.sort_values("time", kind="stable")
