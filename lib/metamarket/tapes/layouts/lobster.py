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


def read_days(sources: list[Source], reading: Reading) -> Iterator[Fills | None]:
    """Each day's fills. A partner that was not given is looked for beside the file."""
    given = {source.name.lower(): source for source in sources}
    for source in sources:
        if given[source.name.lower()] is not source:
            raise ValueError(f"source holds {source.name} twice")

    def partner(source: Source, kind: str) -> Source | None:
        name, path = _renamed(source, kind), source.content
        is_beside = isinstance(path, Path) and (path := path.with_name(name)).is_file()
        return given.get(name.lower()) or (open_sources(path, reading)[0] if is_beside else None)

    for found in {_renamed(source, "message").lower(): source for source in sources}.values():
        if not (messages := partner(found, "message")):
            missing = _renamed(found, "message")
            raise ValueError(f"{found.name} holds only quotes, and {missing} was not found")
        yield read_fills(LOBSTER, _load_pair(messages, partner(found, "orderbook"), reading))


def _load_pair(messages: Source, book: Source | None, reading: Reading) -> Sheet:
    """The messages, each with the best quotes just before it."""
    if len((sheet := open_sheet(messages, reading)).names) < 6:
        raise ValueError(f"{messages.name} must have the six columns of a LOBSTER message file")
    ignored = "side" * (reading.side == "infer")
    sheet.load({role: int(at) for role, at in LOBSTER.columns.items() if role != ignored})
    ticker, count = _NAME.findall(messages.name)[0][0], len(sheet.rows)
    tickers = pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), [ticker])
    sheet.cells["symbol"] = pa.chunked_array([tickers])
    if book is None:
        reading.warn(f"{_renamed(messages, 'orderbook')} was not found, so the tape has no mids")
        return sheet
    reading.count("files", 1)
    (quotes := open_sheet(book, reading.aside())).load({"ask": 0, "bid": 2})
    if len(quotes.rows) != count:
        raise ValueError(
            f"{messages.name} has {count:,} rows and {book.name} has {len(quotes.rows):,}, "
            "but a LOBSTER pair must match row for row"
        )
    for role, after in quotes.cells.items():
        sheet.cells[role] = pa.chunked_array([pa.nulls(1, after.type), *after[:-1].chunks])
    return sheet


def _renamed(source: Source, kind: str) -> str:
    return re.sub("_(message|orderbook)(?=[_.])", f"_{kind}", source.name, flags=re.IGNORECASE)
