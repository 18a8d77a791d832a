"""Which rows are wanted: the user's choice, one instrument, and ordinary trades or quotes."""

import re
from collections.abc import Sized
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from metamarket.tapes.cells.sides import code, rows_where
from metamarket.tapes.files.sheet import Sheet, as_text, distinct
from metamarket.tapes.layouts.vendors import NOT_ORDINARY, OUT_OF_HOURS, Layout
from metamarket.tapes.names import bytes_prefix, normalised

TRADE = re.compile(r"^t$|trade|(\b|_)(trd|last|exec|print|fill)")
QUOTE = re.compile(r"^q$|quote|bbo|(\b|_)(bid|ask|offer)(\b|_)")
IRREGULAR = re.compile(r"auction|uncross|open(ing)?\b|clos(e|ing)\b|cancel|bust|correct|settle")


def choose_rows(sheet: Sheet, layout: Layout) -> None:
    """Leave out, and count, every row that is neither a wanted trade nor a quote."""
    reading = sheet.reading
    _apply_where(sheet)
    if "symbol" in sheet.cells and reading.symbol is not None:
        _keep_symbols(sheet)
    marked = {}
    if layout.trade_events:
        is_trade = rows_where(sheet, "event", re.compile(layout.trade_events).fullmatch)
        marked["not trades"] = ~is_trade
    elif "event" in sheet.cells:
        words = set(map(code, distinct(sheet.cells["event"])[0])) - {""}
        unknown = {word for word in words if not (TRADE.search(word) or QUOTE.search(word))}
        irregular = set(filter(IRREGULAR.search, words))
        cancelling = set(filter(re.compile("cancel|bust|corr").search, words))
        if unsure := unknown - irregular | cancelling:
            reading.warn(
                f"rows that {sheet.label('event')} marks {sorted(unsure)[:8]} were left out. If "
                "they cancel or correct trades in other rows, those are still on the tape"
            )
        marked["not ordinary trades"] = rows_where(sheet, "event", irregular.__contains__)
        marked["not trades"] = rows_where(sheet, "event", {*unknown, ""}.__contains__)
    for role, codes, reason in NOT_ORDINARY:
        # Rows that the user chose, by their code or by their hour, are wanted.
        is_chosen = sheet.positions.get(role) in sheet.where
        if role in sheet.cells and not (is_chosen or reading.hours and reason == OUT_OF_HOURS):
            pattern = re.compile(f"(?!nan$|none$|<na>$)(?=.{{,4}}$)({codes})")
            marked[reason] = rows_where(sheet, role, pattern.fullmatch)
    sheet.leave_out(marked)
    is_wordy = re.compile(".{5}").match
    if "condition" in sheet.cells and (wordy := rows_where(sheet, "condition", is_wordy)).any():
        found = sheet.fault("condition", wordy, "a code of the consolidated tape to be understood")
        reading.warn(f"{found}. Such rows were kept: choose them with where")


def symbols(sheet: Sheet) -> tuple[list[str], np.ndarray]:
    """The instruments, each with its class of share as in BRK.B, and each row's index in them."""
    if "suffix" in sheet.cells:
        roots, index = _names(as_text(sheet.cells["symbol"]))
        classes, class_index = _names(as_text(sheet.cells["suffix"]))
        pairs = range(len(roots))
        if len(classes) > 1:  # Pairing is slow, and with one class the roots are the pairs.
            index, pairs = pd.factorize(index.astype(np.int64) * len(classes) + class_index)
        parts = (divmod(pair, len(classes)) for pair in pairs)
        return [f"{roots[root]}.{classes[at]}".rstrip(". ") for root, at in parts], index
    return _names(sheet.cells["symbol"])


def _names(cells: pa.ChunkedArray) -> tuple[list[str], np.ndarray]:
    values, index = distinct(cells)
    return ["" if value is None else normalised(value).upper() for value in values], index


def _apply_where(sheet: Sheet) -> None:
    unwanted, where = np.zeros(len(sheet.rows), bool), sheet.reading.where or {}
    for at, (column, chosen) in zip(sheet.where, where.items(), strict=True):
        values, index = distinct(sheet.cells[at])
        codes, wanted = list(map(code, values)), set(map(code, _listed(chosen)))
        unwanted |= np.array([each not in wanted for each in codes], bool)[index]
        sheet.reading.miss(f"where[{column!r}]", "not chosen by where", wanted - set(codes))
    sheet.leave_out({"not chosen by where": unwanted})


def _keep_symbols(sheet: Sheet) -> None:
    reading, (names, index) = sheet.reading, symbols(sheet)
    prefix = bytes_prefix(sheet.cells["symbol"][:50].to_pylist())
    asked = {normalised(each).removeprefix(prefix).upper() for each in _listed(reading.symbol)}
    roots = asked - set(names)  # A root alone means its common share, or else all its classes.
    kept = {name for name in names if name in asked or name.split(".")[0] in roots}
    reading.miss("symbol", "other symbols", roots - {name.split(".")[0] for name in kept})
    reading.note("other symbols", "" if kept or not names else str(sorted(set(names) - {""})[:12]))
    sheet.leave_out({"other symbols": np.array([name not in kept for name in names], bool)[index]})


def _listed(values: Any) -> Any:
    return values if pd.api.types.is_list_like(values) and isinstance(values, Sized) else [values]
