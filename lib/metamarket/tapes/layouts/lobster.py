"""LOBSTER's pairs of files: the messages, and the order book after each one."""

import re

import numpy as np
import pyarrow as pa

from metamarket.tapes.files.sheet import Key, Sheet
from metamarket.tapes.files.sources import Source, open_sources
from metamarket.tapes.files.tables import open_table
from metamarket.tapes.layouts.roles import load_sheet
from metamarket.tapes.layouts.vendors import LOBSTER
from metamarket.tapes.options import Options
from metamarket.tapes.record import Record

_NAME = re.compile(r"(.+?)_\d{4}-\d\d-\d\d_(?:\d+_\d+_)?(message|orderbook)(?=[_.])", re.IGNORECASE)


def is_lobster(source: object) -> bool:
    return isinstance(source, Source) and _NAME.match(source.name) is not None


def pair_up(sources: list[Source], record: Record) -> list[tuple[Source, Source | None]]:
    """Each day's messages and book. A partner that was not given is looked for beside the file."""
    days: dict[str, dict[str, Source]] = {}
    for source in sources:
        kind = _NAME.findall(source.name)[0][1].lower()
        pair = days.setdefault(_renamed(source, "message").lower(), {})
        if kind in pair:
            raise ValueError(f"source holds {source.name} twice")
        pair[kind] = source
    for pair in days.values():
        found = next(iter(pair.values()))
        for kind in {"message", "orderbook"} - set(pair):
            if found.path and (beside := found.path.with_name(_renamed(found, kind))).is_file():
                pair[kind] = open_sources(beside, found.max_bytes, record)[0]
        if "message" not in pair:
            raise ValueError(
                f"{found.name} holds only quotes. Its trades are in {_renamed(found, 'message')}, "
                "which was not found"
            )
    return [(pair["message"], pair.get("orderbook")) for pair in days.values()]


def load_pair(messages: Source, book: Source | None, options: Options, record: Record) -> Sheet:
    """The messages, each with the best quotes just before it."""
    table = open_table(messages, options, record)
    if len(table.sample[0]) < 6:
        raise ValueError(f"{messages.name} must have the six columns of a LOBSTER message file")
    positions: dict[Key, int] = {role: int(at) for role, at in LOBSTER.columns.items()}
    if options.side == "infer":
        del positions["side"]
    sheet = load_sheet(table, positions, options)
    ticker, count = _NAME.findall(messages.name)[0][0], len(sheet.rows)
    tickers = pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), [ticker])
    sheet.cells["symbol"] = pa.chunked_array([tickers])
    if book is None:
        record.warn(f"{_renamed(messages, 'orderbook')} was not found, so the tape has no mids")
        return sheet
    record.count("files", 1)
    quotes = open_table(book, options, Record()).load({"ask": 0, "bid": 2})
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
