"""From the fills of several files to one tape: days, signs, prices and merged orders."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pandas as pd

from metamarket.tapes.dates import DAY
from metamarket.tapes.fills import Fills
from metamarket.tapes.log import Log
from metamarket.tapes.options import Options
from metamarket.tapes.signs import complete_signs

CROWDED_TIMESTAMP = 20
BLOCK = 1 << 16  # Fills merged at a time: few enough for the temporaries to stay in the cache.


def assemble(files: list[Fills], options: Options, log: Log) -> pd.DataFrame:
    """The tape of these fills."""
    _check_symbols(files, options, log)
    fills = _join(files, log)
    time, traded, mid = fills["time"], fills["price"], fills.get("mid")
    log.count("fills", len(time))
    if not any(file.symbols for file in files):
        _check_one_instrument(traded[:10_000], log)
    opens = _opens(time, files[0].in_utc, options.timezone, log)
    sign = complete_signs(fills["sign"], traded, mid, opens, log)
    quoted = 0 if mid is None else np.count_nonzero(~np.isnan(mid))
    log.count("prices from the mid", quoted)
    log.count("prices from the previous trade", len(time) - quoted)
    if options.merge is False:
        begins = np.ones(len(time), bool)
    else:
        begins = order_begins(time, sign, opens, options.tolerance_ns, log)
    first = np.flatnonzero(begins)
    first_of_day = np.searchsorted(first, opens)
    before = np.empty(len(first))
    before[1:] = traded[:-1][begins[1:]]
    before[first_of_day] = traded[opens]
    if mid is not None:
        before = np.where(np.isnan(mid[first]), before, mid[first])
    columns = {
        "day": np.repeat(np.arange(len(opens)), np.diff(first_of_day, append=len(first))),
        "timestamp": time[first].view("datetime64[ns]"),
        "sign": sign[first].astype(np.int64),
        "volume": fills["volume"][first],
        "price": np.log(before, out=before),
        "trade_price": traded[first],
    }
    add_later_fills(columns, {"volume": fills["volume"], "trade_price": traded}, begins, log)
    log.count("trades", len(first))
    log.count("days", len(opens))
    return pd.DataFrame(columns, copy=False)


def order_begins(
    time: np.ndarray, sign: np.ndarray, opens: np.ndarray, tolerance: int, log: Log
) -> np.ndarray:
    """False for each fill of the previous one's sign and day, within `tolerance` nanoseconds."""
    begins = np.ones(len(time), bool)
    begins[1:] = time[1:] > (time[:-1] + tolerance if tolerance else time[:-1])
    if not tolerance and len(time) > CROWDED_TIMESTAMP * (stamps := np.count_nonzero(begins)):
        log.doubt(
            f"{len(time):,} fills share {stamps:,} timestamps, so merging has probably joined "
            "separate orders. Did a spreadsheet round the times? merge=False keeps every fill"
        )
    begins[1:] |= sign[1:] != sign[:-1]
    begins[opens] = True
    return begins


def add_later_fills(
    trades: dict[str, np.ndarray], fills: dict[str, np.ndarray], begins: np.ndarray, log: Log
) -> None:
    """`trades` holds each order's first fill. Add the rest to its volume and its price paid."""
    log.count("fills merged into an earlier one", len(begins) - np.count_nonzero(begins))
    start = orders_done = 0
    while start < len(begins):
        end = _next_begin(begins, start + BLOCK)
        later = np.flatnonzero(~begins[start:end])
        order = later - np.arange(1, len(later) + 1) + orders_done  # The trade that each one joins.
        volume = fills["volume"][start:end][later]
        np.add.at(trades["volume"], order, volume)
        if "trade_price" in fills:
            # Averaged as a correction to the first fill's price, so that a lone fill keeps its own.
            excess = fills["trade_price"][start:end][later] - trades["trade_price"][order]
            np.add.at(trades["trade_price"], order, excess * volume / trades["volume"][order])
        start, orders_done = end, orders_done + end - start - len(later)


def _next_begin(begins: np.ndarray, at: int) -> int:
    """The first fill from `at` on that begins an order, else the number of fills."""
    if at >= len(begins):
        return len(begins)
    at += int(begins[at:].argmax())
    return at if begins[at] else len(begins)


def _check_symbols(files: list[Fills], options: Options, log: Log) -> None:
    symbols = sorted(set().union(*(file.symbols for file in files)))
    if options.symbol is None and len(symbols) > 1:
        raise ValueError(
            f"the trades are in {len(symbols)} symbols, {symbols[:12]}, and a tape is for one. "
            f"Choose it, as in symbol={symbols[0]!r}"
        )
    if options.symbol is not None and not symbols:
        raise ValueError(
            f"symbol={options.symbol!r} needs a symbol column, and {files[0].name} has none. "
            "Name it, as in columns={'symbol': 'its name'}"
        )
    if symbols:
        log.note("symbol", ", ".join(symbols))


def _check_one_instrument(price: np.ndarray, log: Log) -> None:
    jumps = np.count_nonzero(np.abs(np.diff(np.log(price))) > np.log(1.5))
    if jumps > max(10, len(price) / 20):
        log.doubt(
            "the price often jumps by more than half from one trade to the next. If the trades are "
            "in several instruments, name that column, as in columns={'symbol': 'its name'}; or "
            "check which column is the price"
        )


def _join(files: list[Fills], log: Log) -> dict[str, np.ndarray]:
    if len(files) == 1:
        return files[0].columns
    files = sorted(files, key=lambda file: tuple(file.columns["time"][[0, -1]]))
    for one, other in pairwise(files):
        (start, end), (later_start, later_end) = (f.columns["time"][[0, -1]] for f in (one, other))
        # Daily files may overlap by moments; more than that is the same period twice.
        if 2 * (end - later_start) > min(end - start, later_end - later_start):
            raise ValueError(
                f"{one.name} and {other.name} cover the same period, so they are copies or "
                "different instruments. Pass one (unpack it, if they share an archive), or join "
                "them yourself in a DataFrame"
            )
        if one.in_utc != other.in_utc:
            raise ValueError(f"only one of {one.name} and {other.name} gives its time zone")
    joined = {
        name: np.concatenate(
            [file.columns.get(name, np.full(len(file.columns["time"]), np.nan)) for file in files]
        )
        for name in {name for file in files for name in file.columns}
    }
    if falls := np.count_nonzero(np.diff(joined["time"]) < 0):
        log.count("rows out of order, sorted", falls)
        order = np.argsort(joined["time"], kind="stable")
        joined = {name: column[order] for name, column in joined.items()}
    return joined


def _opens(time: np.ndarray, in_utc: bool, timezone: str | None, log: Log) -> np.ndarray:
    """The index of the first fill of each day."""
    if timezone and not in_utc:
        log.doubt(f"the times carry no zone, so they were taken to be in {timezone} already")
    log.note("days split at midnight", str(timezone or "UTC") if in_utc else "as written")
    days = np.arange(time[0] // DAY - 1, time[-1] // DAY + 2)
    midnights = pd.DatetimeIndex((days * DAY).view("datetime64[ns]"))
    if timezone and in_utc:
        summer = np.ones(len(days), bool)
        midnights = midnights.tz_localize(timezone, ambiguous=summer, nonexistent="shift_forward")
    opens = np.unique(np.searchsorted(time, midnights.asi8))
    return opens[opens < len(time)]
