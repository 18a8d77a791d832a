"""The cells of the columns we need, with the row numbers that error messages quote."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from metamarket.tapes.log import Log


@dataclass
class Sheet:
    """Cells by role. `labels` gives each role's name in the file.

    `decimal` is the mark that the parser found in the numbers, if they no longer show it.
    """

    name: str
    cells: dict[str, pa.ChunkedArray]
    labels: dict[str, str]
    rows: np.ndarray | range
    log: Log
    decimal: str | None = None

    def require_single_values(self) -> None:
        for role, cells in self.cells.items():
            if pa.types.is_nested(cells.type):
                raise ValueError(f"{self.name}: {self.labels[role]} must not hold lists or records")

    def leave_out(self, unwanted: np.ndarray, reason: str) -> None:
        if unwanted.any():
            self.log.count(f"left out: {reason}", int(unwanted.sum()))
            wanted = pa.array(~unwanted)
            self.cells = {role: cells.filter(wanted) for role, cells in self.cells.items()}
            kept = np.flatnonzero(~unwanted)
            self.rows = kept + self.rows.start if isinstance(self.rows, range) else self.rows[kept]

    def fault(self, role: str, bad: np.ndarray, expected: str, advice: str = "") -> ValueError:
        """An error that quotes the first bad cell."""
        first, count = int(bad.argmax()), int(bad.sum())
        cell = self.cells[role][first]
        found = f"{str(cell)!r:.60}" if cell.is_valid and str(cell).strip() else "empty"
        others = f" ({count:,} rows are like this)" if count > 1 else ""
        return ValueError(
            f"{self.name}, row {self.rows[first]}: {self.labels[role]} is {found}, "
            f"but must be {expected}{others}" + (f". {advice}" if advice else "")
        )


def is_text(cells: pa.ChunkedArray) -> bool:
    return pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)


def distinct(cells: pa.ChunkedArray) -> tuple[list[object], np.ndarray]:
    """The different values of a column, then None, and for each row the index of its value."""
    if pa.types.is_boolean(cells.type) and not cells.null_count:
        return [False, True, None], cells.cast(pa.int8()).to_numpy()
    if pa.types.is_null(cells.type) or not len(cells):
        return [None], np.zeros(len(cells), np.int8)
    coded = cells.dictionary_encode().combine_chunks()
    values = [*coded.dictionary.to_pylist(), None]
    return values, filled(coded.indices.cast(pa.int32()), len(values) - 1)


def filled(cells: pa.Array | pa.ChunkedArray, value: int) -> np.ndarray:
    """An array with `value` in the gaps. Arrow would copy the column even if it had none."""
    return (cells.fill_null(value) if cells.null_count else cells).to_numpy()
