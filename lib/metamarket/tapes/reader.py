"""`read_tape`: from files of trades to a tape."""

from __future__ import annotations

import datetime
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress
from typing import IO, Any, TypeAlias

import pandas as pd
import pyarrow as pa

from metamarket.tapes.cells.dates import check_day_first
from metamarket.tapes.files import open_sheets
from metamarket.tapes.files.sources import check_order, open_sources
from metamarket.tapes.layouts import lobster
from metamarket.tapes.layouts.fills import Fills, read_fills
from metamarket.tapes.layouts.roles import load_roles
from metamarket.tapes.reading import Reading
from metamarket.tapes.stored import is_stored, join_stored, load_stored
from metamarket.tapes.trades.assemble import assemble

Readable: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame | pa.Table
ColumnNames: TypeAlias = Mapping[str, str | int | None] | Sequence[str | None]


def read_tape(
    source: Readable | Iterable[Readable],
    *,
    columns: ColumnNames | None = None,
    side: str | Mapping[Any, Any] | None = None,
    symbol: str | int | Sequence[str | int] | None = None,
    merge: bool | None = None,
    tolerance: str | datetime.timedelta | None = None,
    timezone: str | None = None,
    time_unit: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    bad_rows: str = "raise",
    max_bytes: int = 32 * 10**9,
    quotes: Readable | Iterable[Readable] | None = None,
    quote_columns: ColumnNames | None = None,
    day_start: str | datetime.time | None = None,
    hours: str | Sequence[str | datetime.time] | None = None,
    where: Mapping[str | int, Any] | None = None,
    keep: str | Sequence[str | int] | Mapping[str, str | int] | None = None,
    prices: str | None = None,
) -> pd.DataFrame:
    """Read real trades, or a stored tape.

    Files from LOBSTER, Binance, Bybit, BitMEX, Kraken, Tardis, Databento, ccxt and TAQ need no
    options, nor does a table with the usual column names. A stored tape comes back as it is.

    Parameters
    ----------
    source
        A path, a folder, a pattern such as ``*.csv``, an open file, a pandas, Polars or Arrow
        table, or several of them. A file is CSV, Parquet or Feather, plain or packed.
    columns
        A name for each column in order (None skips one), or a dict from roles to the file's names
        or positions (from 0). The roles are time, price and volume, and optionally side, date,
        symbol, suffix, condition, correction, metaorder, and bid and ask or mid, as they stood
        just before the trade. None for a role ignores its column.
    side
        Whose side the file gives: "taker" (the aggressor's) or "maker" (the resting order's). Or
        the aggressor's side for each code, as in ``{1: "buy", 2: "sell"}``; "signed volume" if
        sales have negative volumes; or "infer" to ignore the column. A fill with no side is
        signed by the quote rule, else by the tick rule.
    symbol
        The instrument to keep, when there are several. A list keeps all those named.
    merge
        Whether to join consecutive fills of equal time and sign into one trade. By default real
        trades are merged and stored tapes are not.
    tolerance
        Also merge a fill that follows the previous one within this time, such as "5ms".
    timezone
        The zone of midnight, `day_start` and `hours`: UTC by default, or as written if no zone is.
    time_unit
        Needed only for numbers that do not count from 1970: "s", "ms", "us" or "ns"; "hhmmss" if
        93000125 is 09:30:00.125; or "spreadsheet" for days since 30 December 1899.
    dayfirst, decimal
        Whether 01/02/2024 is in February, and "." or ",". Needed only if the file leaves it open.
    encoding
        Needed only to match names or symbols in a legacy code page other than cp1252.
    bad_rows
        "raise" reports the first bad value with its row. "skip" leaves out and counts such rows.
    max_bytes
        The size limit for one file, before and after unpacking: 32 GB by default.
    quotes, quote_columns
        A separate source of quotes, and its columns: time, bid, ask and optionally venue. Each
        trade takes the best quotes of all venues, as they stood strictly before it on that day.
    day_start
        When a trading day begins, such as "17:00". Midnight by default.
    hours
        Keep only trades from the first time until just before the second: ``("09:30", "16:00")``.
    where
        Keep only the rows with these values, as in ``{"type": ["regular", "odd lot"]}``.
    keep
        Your own columns to carry onto the tape: a list, or a dict such as
        ``{"metaorder": "order_id"}``. Fills that differ in one of them are not merged.
    prices
        "log" or "currency". Needed only for a table that has a tape's columns and positive prices.

    Returns
    -------
    DataFrame
        One row for each trade, in time order: `day` (0, 1, ...), `timestamp` (UTC if the file
        gives a zone, else as written), `sign` (+1 when the buyer is the aggressor), `volume`,
        `price` (the log of the mid before the trade, else of the previous fill's price) and
        `trade_price` (the price paid, averaged by volume over merged fills).
        ``attrs["reading"]`` records what was detected, inferred, merged and left out.

    See Also
    --------
    write_tape : Saves a tape.
    stylised_facts : Measures one.

    References
    ----------
    Lee and Ready (1991), "Inferring trade direction from intraday data", Journal of Finance 46,
    733-746: the quote rule and the tick rule.

    Examples
    --------
    >>> trades = pd.DataFrame({
    ...     "time": ["2024-03-04 09:30:00", "2024-03-04 09:30:00", "2024-03-04 09:30:02"],
    ...     "side": ["buy", "buy", "sell"], "price": [10.0, 10.5, 10.0], "size": [3, 1, 2]})
    >>> tape = mm.read_tape(trades)
    >>> tape[["sign", "volume", "trade_price"]]
       sign  volume  trade_price
    0     1     4.0       10.125
    1    -1     2.0       10.000
    >>> tape.attrs["reading"]["fills merged into an earlier one"]
    1
    """
    reading = Reading(**locals())
    sources = open_sources(source, reading)
    parts = list(_read_parts(sources, reading))
    check_day_first(reading)
    reading.warn_of_absent()
    pa.default_memory_pool().release_unused()  # So that NumPy can reuse the parser's memory.
    tapes = [part for part in parts if isinstance(part, pd.DataFrame)]
    files = [part for part in parts if isinstance(part, Fills) and len(part.trades)]
    if tapes and files:
        raise ValueError(f"source mixes stored tapes with raw trades ({files[0].sheet.name})")
    if not (tapes or files):
        chosen = "" if symbol is None else f" with symbol={symbol!r}"
        raise ValueError(f"no trades are left{chosen}: {reading.record}")
    check_order(sources, reading, are_stored=bool(tapes))
    tape = join_stored(tapes, reading) if tapes else assemble(files, reading)
    for warning in reading.warnings:
        warnings.warn(warning, stacklevel=2)
    return tape


def _read_parts(sources: list[Any], reading: Reading) -> Iterator[Any]:
    """A stored tape, or the fills, or None, for each table."""
    paired = [reading.columns is None and lobster.is_lobster(each) for each in sources]
    pairs = list(lobster.pairs(list(compress(sources, paired)), reading))
    others = [source for source, is_paired in zip(sources, paired, strict=True) if not is_paired]
    for day, sheet in open_sheets([messages for messages, _ in pairs] + others, reading):
        if day < len(pairs):
            yield lobster.read_day(sheet, pairs[day][1])
        elif is_stored(sheet):
            yield load_stored(sheet)
        else:
            yield read_fills(load_roles(sheet), sheet, day)
