"""One file's cells to its fills: checked numbers in time order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from metamarket.tapes.dates import MISSING
from metamarket.tapes.layouts import Layout
from metamarket.tapes.names import NUMERIC_ROLES, fold
from metamarket.tapes.numbers import decimal_mark, mark_advice, own_mark, to_floats
from metamarket.tapes.options import Options
from metamarket.tapes.sheet import Sheet, distinct
from metamarket.tapes.sides import UNREADABLE, code, read_sides
from metamarket.tapes.times import is_numeric, read_times

# LOBSTER and Databento mark an empty side of the book with a huge price.
_NO_QUOTE = (9_999_999_999, float(np.iinfo(np.int64).max))


@dataclass
class Fills:
    """`columns` has time, price, volume, sign (0 if not given) and, with quotes, mid (or NaN)."""

    name: str
    columns: dict[str, np.ndarray]
    in_utc: bool
    symbols: set[str]

    def select(self, rows: np.ndarray | slice) -> None:
        self.columns = {name: column[rows] for name, column in self.columns.items()}


def read_fills(sheet: Sheet, layout: Layout, options: Options, position: int) -> Fills | None:
    """The fills of the `position`-th file, or None if it has none."""
    sheet.require_single_values()
    if "event" in sheet.cells:
        values, index = distinct(sheet.cells["event"])
        is_trade = np.array([code(value) in layout.trade_events for value in values])
        sheet.leave_out(~is_trade[index], "not trades")
    if "symbol" in sheet.cells and options.symbol is not None:
        _keep_symbol(sheet, options.symbol)
    if not len(sheet.rows):
        return None
    numeric = [role for role in NUMERIC_ROLES if role in sheet.cells]
    counted = is_numeric(sheet.cells["time"])
    mark = decimal_mark(sheet, numeric, options.decimal, ["time"] * counted)
    time_mark = own_mark(sheet.cells["time"], mark) if counted else mark
    numbers = {role: to_floats(sheet.cells[role], mark) for role in numeric}
    timing = replace(options, time_unit=options.time_unit or layout.time_unit)
    time, in_utc = read_times(sheet, "time", timing, time_mark, position)
    price, volume = numbers["price"], numbers["volume"]
    if "side" in sheet.cells:
        sign = read_sides(sheet, options.side or layout.side)
        if not sign.any():
            sheet.log.doubt(f"{sheet.labels['side']} gives no sides, so signs were inferred")
    elif options.side == "signed volume":
        sign, volume = (volume > 0).astype(np.int8) - (volume < 0), np.abs(volume)
    else:
        sign = np.zeros(len(time), np.int8)
    columns = {"time": time, "price": price, "volume": volume, "sign": sign}
    if (mid := _mid(numbers)) is not None:
        columns["mid"] = mid
    symbols = _traded_symbols(sheet, volume) if "symbol" in sheet.cells else set()
    fills = Fills(sheet.name, columns, in_utc or layout.utc, symbols)
    _drop_unusable(fills, sheet, options, mark)
    if not len(fills.columns["time"]):
        return None
    _unscale(fills, layout, sheet)
    _put_in_order(fills, sheet)
    return fills


def _symbol_of_rows(sheet: Sheet) -> tuple[list[str], np.ndarray]:
    values, index = distinct(sheet.cells["symbol"])
    return ["" if value is None else fold(value).upper() for value in values], index


def _keep_symbol(sheet: Sheet, symbol: str | int | Sequence[str | int]) -> None:
    names, index = _symbol_of_rows(sheet)
    wanted = {fold(each).upper() for each in np.atleast_1d(symbol)}
    unwanted = np.array([name not in wanted for name in names])[index]
    if unwanted.all():
        sheet.log.note("other symbols", str(sorted(set(names) - {""})[:12]))
    sheet.leave_out(unwanted, "other symbols")


def _traded_symbols(sheet: Sheet, volume: np.ndarray) -> set[str]:
    """An index, which BitMEX prints among the trades with no volume, is not one of them."""
    names, index = _symbol_of_rows(sheet)
    # One symbol and the None that `distinct` adds: the usual case needs no pass over the rows.
    if len(names) > 2:
        names = [names[at] for at in np.flatnonzero(np.bincount(index[volume != 0]))]
    return set(names) - {""}


def _mid(numbers: dict[str, np.ndarray]) -> np.ndarray | None:
    if "mid" in numbers:
        return np.where((numbers["mid"] > 0) & (numbers["mid"] < np.inf), numbers["mid"], np.nan)
    if "bid" not in numbers or "ask" not in numbers:
        return None
    bid, ask = numbers["bid"], numbers["ask"]
    usable = (bid > 0) & (bid <= ask) & (ask < np.inf) & ~np.isin(ask, _NO_QUOTE)
    return np.where(usable, (bid + ask) / 2, np.nan)


def _drop_unusable(fills: Fills, sheet: Sheet, options: Options, mark: str) -> None:
    time, price, volume, sign = (fills.columns[key] for key in ("time", "price", "volume", "sign"))
    empty = volume == 0  # Index prints and corrections, which often have no price either.
    faults = {
        "time": (time == MISSING, "a date and time"),
        "price": (~((price > 0) & (price < _NO_QUOTE[1])), "a positive number"),
        "volume": (~((volume >= 0) & (volume < np.inf)), "a positive number"),
        "side": (sign == UNREADABLE, "a buy or a sell"),
    }
    unusable = empty.copy()
    for role, (bad, expected) in faults.items():
        if not (bad := bad & ~unusable).any():
            continue
        if role == "volume" and np.mean(volume < 0) > 0.1:
            advice = "If a negative volume marks a sale, pass side='signed volume'"
            raise sheet.fault(role, bad, expected, advice)
        if options.bad_rows == "raise" or bad.all():
            first = sheet.cells[role].slice(int(bad.argmax()), 1)
            cause = mark_advice(first, mark) if role in NUMERIC_ROLES else ""
            remedy = "" if bad.all() else "Correct it, or pass bad_rows='skip'"
            raise sheet.fault(role, bad, expected, ". ".join(filter(None, (cause, remedy))))
        sheet.log.count(f"left out: bad {role}", bad.sum())
        unusable |= bad
    sheet.log.count("left out: zero volume", empty.sum())
    if unusable.any():
        fills.select(~unusable)


def _unscale(fills: Fills, layout: Layout, sheet: Sheet) -> None:
    price = fills.columns["price"]
    if layout.price_scale == 1 or np.median(price) < layout.scaled_from or np.any(price % 1):
        return
    sheet.log.note("prices", f"divided by {layout.price_scale:,.0f}")
    for name in {"price", "mid"} & set(fills.columns):
        fills.columns[name] = fills.columns[name] / layout.price_scale


def _put_in_order(fills: Fills, sheet: Sheet) -> None:
    time = fills.columns["time"]
    falls = np.count_nonzero(time[1:] < time[:-1])
    if falls and falls > 3 * (rises := np.count_nonzero(time[1:] > time[:-1])):
        # A sort would leave the fills of one timestamp in the wrong order.
        sheet.log.note("order", "newest first, so reversed")
        fills.select(slice(None, None, -1))
        falls = rises
    if falls:
        sheet.log.count("rows out of order, sorted", falls)
        fills.select(np.argsort(fills.columns["time"], kind="stable"))
