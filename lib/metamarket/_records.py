"""The record of how a tape was read, ``attrs["reading"]``, added up over files or tapes."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd

UNRECORDED = "trades with no record"
_QUOTED = r"""(?<!\w)(['"])(?:\\.|[^\\])*?\2"""  # As repr quotes text. "It's" opens no quote.
# One text of a list. It ends at the next "; ", so a warning may hold that only inside quotes.
_LISTED = re.compile(rf"(?s)(?:^|; )((?:{_QUOTED}|(?!; ).)+)")


def joined_record(tapes: Iterable[pd.DataFrame]) -> dict[str, Any]:
    """One record for all the tapes. If it covers only some, it counts the others' trades."""
    records: dict[str, dict[str, Any]] = {}
    rows: Counter[str] = Counter()
    unrecorded = 0
    for tape in tapes:
        record = record if isinstance(record := tape.attrs.get("reading"), dict) else {}
        records[key := repr(record)] = record
        rows[key] += len(tape)
        if "trade_price" in tape and "fills" not in record:
            unrecorded += len(tape)
    joined: dict[str, Any] = {}
    for key, record in records.items():
        # The pieces of one tape share a record, but so may two tapes. Their length tells which.
        trades = sum(n for n in map(record.get, ("trades", UNRECORDED)) if isinstance(n, int))
        copies = round(rows[key] / trades) if trades else 1
        for topic, entry in [*record.items()] * max(copies, 1):
            add_joined_entry(joined, topic, entry)
    if unrecorded and "fills" in joined:
        add_entry(joined, UNRECORDED, unrecorded)
    return joined


def add_joined_entry(record: dict[str, Any], topic: str, entry: Any) -> None:
    """An entry of another record, which may list several texts. Each is added by itself."""
    is_list = topic in record and isinstance(entry, str)
    for each in [match[1] for match in _LISTED.finditer(entry)] if is_list else [entry]:
        add_entry(record, topic, each)


def add_entry(record: dict[str, Any], topic: str, entry: Any) -> None:
    """Counts add up, a share is the lowest found, and text is listed once."""
    known = record.get(topic)
    if known is None:
        record[topic] = entry
    elif isinstance(known, int | float) and isinstance(entry, int | float):
        record[topic] = known + entry if isinstance(entry, int) else min(known, entry)
    elif f"; {entry}; " not in f"; {known}; ":
        record[topic] = f"{known}; {entry}"
