"""The cells of the columns we need, with the row numbers that error messages quote."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from metamarket.tapes.record import Record

Key = str | int  # A column's role, or its position if it has none.


@dataclass
class Sheet:
    """`header` has the name, or else the position, of every column of the table."""

    name: str
    header: Sequence[Key]
    positions: dict[Key, int]
    cells: dict[Key, pa.ChunkedArray]
    rows: np.ndarray | range
    record: Record
    from_text: bool = False
    own: dict[str, int] = field(default_factory=dict)  # The position of each column to keep.
    where: dict[int, Any] = field(default_factory=dict)  # The values wanted, by position.

    def column(self, key: Key) -> Key:
        name = self.header[self.positions[key]] if key in self.positions else key
        return name.strip() if isinstance(name, str) else name

    def label(self, key: Key) -> str:
        name = self.column(key)
        return f"column {name!r}" + f" ({key})" * (isinstance(name, int) and name != key)

    def leave_out(self, unwanted: np.ndarray, reason: str) -> None:
        if unwanted.any():
            self.record.count(f"left out: {reason}", unwanted.sum())
            wanted, kept = pa.array(~unwanted), np.flatnonzero(~unwanted)
            self.cells = {key: cells.filter(wanted) for key, cells in self.cells.items()}
            self.rows = kept + self.rows.start if isinstance(self.rows, range) else self.rows[kept]

    def fault(self, key: Key, bad: np.ndarray, expected: str, advice: str = "") -> ValueError:
        """An error that quotes the first bad cell."""
        first, count = int(bad.argmax()), int(bad.sum())
        cell = self.cells[key][first]
        found = f"{str(cell)!r:.60}" if cell.is_valid and str(cell).strip() else "empty"
        others = f" ({count:,} rows are like this)" if count > 1 else ""
        return ValueError(
            f"{self.name}, row {self.rows[first]}: {self.label(key)} is {found}, "
            f"but must be {expected}{others}" + (f". {advice}" if advice else "")
        )


def is_text(cells: pa.ChunkedArray) -> bool:
    return pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)


def distinct(cells: pa.ChunkedArray) -> tuple[list[Any], np.ndarray]:
    """The different values of a column, then None, and for each row the index of its value."""
    if pa.types.is_null(cells.type) or not len(cells):
        return [None], np.zeros(len(cells), np.int8)
    coded = cells.dictionary_encode().combine_chunks()
    values = [*coded.dictionary.to_pylist(), None]
    return values, filled(coded.indices.cast(pa.int32()), len(values) - 1)


def filled(cells: pa.Array | pa.ChunkedArray, value: int) -> np.ndarray:
    """An array with `value` in the gaps. Arrow would copy the column even if it had none."""
    return (cells.fill_null(value) if cells.null_count else cells).to_numpy()
