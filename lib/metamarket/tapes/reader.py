"""`read_tape`: from files of trades to a tape."""

from __future__ import annotations

import datetime
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import IO, Any, TypeAlias

import pandas as pd
import pyarrow as pa

from metamarket.tapes import lobster
from metamarket.tapes.assemble import assemble
from metamarket.tapes.fills import Fills, read_fills
from metamarket.tapes.layouts import LOBSTER
from metamarket.tapes.log import Log
from metamarket.tapes.options import MAX_BYTES, Columns, Options
from metamarket.tapes.recognise import load_recognised
from metamarket.tapes.sources import NoRowsError, open_sources
from metamarket.tapes.stored import is_stored, join_stored, load_stored
from metamarket.tapes.tables import FrameTable, open_table

Readable: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame


def read_tape(
    source: Readable | Iterable[Readable],
    *,
    columns: Columns | None = None,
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
    max_bytes: int = MAX_BYTES,
) -> pd.DataFrame:
    """Read real trades, or a stored tape.

    Files from LOBSTER, Binance, Bybit, BitMEX, Kraken, Tardis, Databento and ccxt need no
    options, nor does a table with the usual column names. A table with the columns `day`,
    `timestamp`, `sign`, `volume` and `price` is a tape already, and comes back as it is.

    Parameters
    ----------
    source
        A path, an open file or a DataFrame, or several of them. A file is CSV or Parquet, plain
        or packed as gz, zip, bz2, xz or zst.
    columns
        A name for each column in order (None skips one), or a dict from roles to the file's names
        or positions (from 0). The roles are time, price and volume, and optionally side, date,
        symbol, and bid and ask or mid, as they stood just before the trade.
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
        The zone whose midnight splits the days, UTC by default. Times written without a zone are
        split at their own midnight.
    time_unit
        Needed only for numbers that do not count from 1970: "s", "ms", "us" or "ns"; "hhmmss" if
        93000 is 09:30:00; or "spreadsheet" for days since 30 December 1899.
    dayfirst
        Whether 01/02/2024 is in February. Needed only if the file's dates leave it open.
    decimal
        "." or ",". Needed only if the file's numbers leave it open.
    encoding
        Needed only to match names or symbols in a legacy code page other than cp1252.
    bad_rows
        "raise" reports the first bad value with its row. "skip" leaves out and counts such rows.
    max_bytes
        The size limit for one file, before and after unpacking: 32 GB by default.

    Returns
    -------
    DataFrame
        One row for each trade, in time order: `day` (0, 1, ...), `timestamp` (UTC if the file
        gives a zone, else as written), `sign` (+1 when the buyer is the aggressor), `volume`,
        `price` (the log of the mid before the trade, else of the previous fill's price) and
        `trade_price` (the price paid, averaged by volume over merged fills).
        ``attrs["reading"]`` records what was detected, inferred, merged and left out.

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
    options = Options(
        columns=columns,
        side=side,
        symbol=symbol,
        merge=merge,
        tolerance=tolerance,
        timezone=timezone,
        time_unit=time_unit,
        dayfirst=dayfirst,
        decimal=decimal,
        encoding=encoding,
        bad_rows=bad_rows,
        max_bytes=max_bytes,
    )
    log = Log()
    parts = list(_read_parts(_open_all(source, options, log), options, log))
    pa.default_memory_pool().release_unused()  # So that NumPy can reuse the parser's memory.
    tapes = [part for part in parts if isinstance(part, pd.DataFrame)]
    files = [part for part in parts if isinstance(part, Fills)]
    if tapes and files:
        raise ValueError(f"source mixes stored tapes with raw trades ({files[0].name})")
    if tapes:
        tape = join_stored(tapes, options, log)
    elif files:
        tape = assemble(files, options, log)
        tape.attrs["reading"] = log.entries
    else:
        chosen = "" if symbol is None else f" with symbol={symbol!r}"
        raise ValueError(f"no trades are left{chosen}: {log.entries}")
    for doubt in log.doubts:
        warnings.warn(doubt, stacklevel=2)
    return tape


def _open_all(source: Any, options: Options, log: Log) -> list[Any]:
    single = isinstance(source, str | bytes | Mapping | pd.DataFrame) or hasattr(source, "read")
    items = [source] if single or not isinstance(source, Iterable) else list(source)
    if not items:
        raise ValueError("source is an empty list, but must name at least one file")
    opened: list[Any] = []
    for item in items:
        is_frame = isinstance(item, pd.DataFrame)
        opened += [item] if is_frame else open_sources(item, options.max_bytes, log)
    return opened


def _read_parts(
    sources: list[Any], options: Options, log: Log
) -> Iterator[pd.DataFrame | Fills | None]:
    def is_paired(source: Any) -> bool:
        return options.columns is None and lobster.is_lobster(source)

    paired = list(filter(is_paired, sources))
    for messages, book in lobster.pair_up(paired, options, log):
        log.note("layout", LOBSTER.name)
        yield read_fills(lobster.load_pair(messages, book, options, log), LOBSTER, options, 0)
    empty: list[NoRowsError] = []
    for position, each in enumerate(sources):
        if is_paired(each):
            continue
        try:
            table = open_table(each, options, log)
        except NoRowsError as error:  # Tardis serves an empty file for a day without trades.
            empty.append(error)
            if len(empty) == len(sources):
                raise empty[0] from None
            name = FrameTable.name if isinstance(each, pd.DataFrame) else each.name
            log.note("files left out", f"{name} (empty)")
            log.doubt(
                f"{name} is empty, so it was left out. Was the market shut, or did a download fail?"
            )
            continue
        if is_stored(table, options):
            yield load_stored(table, options)
            continue
        layout, sheet = load_recognised(table, options, log)
        yield read_fills(sheet, layout, options, position)
