"""LOBSTER's pairs of files: the messages, and the order book after each one."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from metamarket.tapes.files import open_sheet
from metamarket.tapes.files.sheet import Sheet
from metamarket.tapes.files.sources import Source, open_sources
from metamarket.tapes.layouts.fills import Fills, read_fills
from metamarket.tapes.layouts.vendors import LOBSTER
from metamarket.tapes.reading import Reading

_NAME = re.compile(r"(.+?)_\d{4}-\d\d-\d\d_(?:\d+_\d+_)?(message|orderbook)(?=[_.])", re.IGNORECASE)


def is_lobster(source: object) -> bool:
    return isinstance(source, Source) and _NAME.match(source.name) is not None


def pairs(sources: list[Source], reading: Reading) -> Iterator[tuple[Source, Source | None]]:
    """Each day's messages and book. If one was not given, it is looked for beside the other."""
    given = {source.name.lower(): source for source in sources}
    for source in sources:
        if given[source.name.lower()] is not source:
            raise ValueError(f"source holds {source.name} twice")

    def partner(source: Source, kind: str) -> Source | None:
        name, path = _renamed(source.name, kind), source.content
        is_beside = isinstance(path, Path) and (path := path.with_name(name)).is_file()
        return given.get(name.lower()) or (open_sources(path, reading)[0] if is_beside else None)

    for found in {_renamed(each.name, "message").lower(): each for each in sources}.values():
        if not (messages := partner(found, "message")):
            missing = _renamed(found.name, "message")
            raise ValueError(f"{found.name} holds only quotes, and {missing} was not found")
        yield messages, partner(found, "orderbook")


def read_day(sheet: Sheet, book: Source | None) -> Fills | None:
    """The fills among a sheet of messages, each with the best quotes just before it."""
    reading, name = sheet.reading, sheet.name
    if len(sheet.names) < 6:
        raise ValueError(f"{name} must have the six columns of a LOBSTER message file")
    ignored = "side" * (reading.side == "infer")
    sheet.load({role: int(at) for role, at in LOBSTER.columns.items() if role != ignored})
    ticker, count = _NAME.findall(name)[0][0], len(sheet.rows)
    tickers = pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), [ticker])
    sheet.cells["symbol"] = pa.chunked_array([tickers])
    if book is None:
        reading.warn(f"{_renamed(name, 'orderbook')} was not found, so the tape has no mids")
        return read_fills(LOBSTER, sheet)
    reading.count("files", 1)
    (quotes := open_sheet(book, reading.aside())).load({"ask": 0, "bid": 2})
    if len(quotes.rows) != count:
        raise ValueError(
            f"{name} has {count:,} rows and {book.name} has {len(quotes.rows):,}, "
            "but a LOBSTER pair must match row for row"
        )
    for role, after in quotes.cells.items():
        sheet.cells[role] = pa.chunked_array([pa.nulls(1, after.type), *after[:-1].chunks])
    return read_fills(LOBSTER, sheet)


def _renamed(name: str, kind: str) -> str:
    return re.sub("_(message|orderbook)(?=[_.])", f"_{kind}", name, flags=re.IGNORECASE)
