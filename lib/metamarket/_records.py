"""The record of how a tape was read, ``attrs["reading"]``, added up over files or tapes."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd


def joined_record(tapes: Iterable[pd.DataFrame]) -> dict[str, Any]:
    """One record for all the tapes."""
    records: dict[str, dict[str, Any]] = {}
    rows: Counter[str] = Counter()
    for tape in tapes:
        if isinstance(record := tape.attrs.get("reading"), dict):
            records[key := repr(record)] = record
            rows[key] += len(tape)
    joined: dict[str, Any] = {}
    for key, record in records.items():
        # The pieces of one tape share a record, but so may two tapes. Their length tells which.
        trades = record.get("trades")
        copies = round(rows[key] / trades) if trades and isinstance(trades, int) else 1
        for topic, entry in [*record.items()] * max(copies, 1):
            add_entry(joined, topic, entry)
    return joined


def add_entry(record: dict[str, Any], topic: str, entry: Any) -> None:
    """Counts add up, a share is the lowest found, and text is listed once."""
    known = record.get(topic)
    if known is None:
        record[topic] = entry
    elif isinstance(known, int | float) and isinstance(entry, int | float):
        record[topic] = known + entry if isinstance(entry, int) else min(known, entry)
    elif f"; {entry}; " not in f"; {known}; ":
        record[topic] = f"{known}; {entry}"
