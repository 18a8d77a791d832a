"""A table, and the cells of the columns we need, with the row numbers that errors quote."""

import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from metamarket.tapes.names import normalised, plain
from metamarket.tapes.reading import Reading

Key = str | int  # A column's role, or its position if it has none.
CODED_TEXT = pa.dictionary(pa.int32(), pa.string())
FIRST_LOOK = 10_000  # Rows.


class Sheet:
    """It opens with a `header`, or None, and a `sample` of rows as text. `load` reads `cells`."""

    from_text = False
    attrs: Mapping[str, Any] = {}
    metadata: Mapping[bytes, bytes] = {}
    boxed: frozenset[Key] = frozenset()  # Roles whose cells came as categories or bytes.
    cells: dict[Key, pa.ChunkedArray]
    positions: dict[Key, int]
    rows: pd.Index

    def __init__(self, name: str, header: Any, sample: list[list[str]], reading: Reading) -> None:
        self.name, self.header, self.sample, self.reading = name, header, sample, reading
        self.names: Sequence[Key] = header or range(len(sample[0]))

    def load(self, positions: Mapping[Key, int]) -> None:
        """Read the columns at these positions, and those that `keep` and `where` name."""
        keep, where = self.reading.own_columns, self.reading.where or {}
        self.own = {name: self.position(column, "keep") for name, column in keep.items()}
        self.where = [self.position(column, "where") for column in where]
        self.positions = dict(positions) | {at: at for at in (*self.own.values(), *self.where)}
        self._read()

    def _read(self) -> None:
        raise NotImplementedError

    def position(self, column: Key, option: str) -> int:
        """Where the column is that an option names."""
        given = self.reading.columns
        names = given if given and isinstance(given, Sequence) else self.names
        if isinstance(column, int | np.integer) and 0 <= column < len(names):
            return int(column)
        for spell in (str, normalised, plain):
            if (spellings := list(map(spell, names))).count(spell(column)) == 1:
                return spellings.index(spell(column))
        allowed = f"a position from 0 to {len(names) - 1}"
        allowed += f" or one of {names!r:.300}" * (not isinstance(names, range))
        raise ValueError(f"{option} asks for {column!r}, which must be {allowed}")

    def column(self, key: Key) -> Key:
        name = self.names[self.positions[key]] if key in self.positions else key
        return name.strip() if isinstance(name, str) else name

    def label(self, key: Key) -> str:
        name = self.column(key)
        return f"column {name!r}" + f" ({key})" * (isinstance(name, int) and name != key)

    def leave_out(self, unwanted: Mapping[str, np.ndarray]) -> None:
        """Drop the rows marked for each reason. A row counts under the first that marks it."""
        wanted = np.ones(len(self.rows), bool)
        for reason, marked in unwanted.items():
            self.reading.count(f"left out: {reason}", np.count_nonzero(marked & wanted))
            wanted &= ~marked
        if not wanted.all():
            self.rows, mask, cells = self.rows[wanted], pa.array(wanted), self.cells
            # Each column is replaced as soon as it is done, which frees its memory.
            in_threads(lambda key: cells.update({key: cells[key].filter(mask)}), list(cells))

    def fault(self, key: Key, bad: np.ndarray, expected: str, advice: str = "") -> ValueError:
        """An error that quotes the first bad cell."""
        first, count = int(bad.argmax()), int(bad.sum())
        cell = labelled(self.cells[key].slice(first, 1))[0]
        found = f"{str(cell)!r:.60}" if cell.is_valid and str(cell).strip() else "empty"
        others = f" ({count:,} rows are like this)" if count > 1 else ""
        return ValueError(
            f"{self.name}, row {self.rows[first]}: {self.label(key)} is {found}, "
            f"but must be {expected}{others}" + (f". {advice}" if advice else "")
        )


def is_text(cells: pa.ChunkedArray) -> bool:
    return pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)


def in_threads(work: Callable[[Any], Any], parts: Sequence[Any]) -> list[Any]:
    """Arrow's and NumPy's functions use one core each, but several can run at once."""
    if len(parts) < 2:  # As for a small file, where a thread costs more than the work.
        return list(map(work, parts))
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(work, parts))


def as_text(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """A column of few values stays coded, so that each is spelled only once."""
    is_coded = pa.types.is_dictionary((cells := labelled(cells)).type)
    return cells.cast(CODED_TEXT if is_coded else pa.string())


def labelled(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Periods and intervals as pandas spells them, since Arrow sees only the numbers inside."""
    if not isinstance(cells.type, pa.ExtensionType):
        return cells
    return pa.chunked_array([pa.array(through_pandas(cells, str), pa.string(), from_pandas=True)])


def through_pandas(cells: pa.ChunkedArray, convert: Any = None) -> pd.Series:
    """The gaps are put back last, since pandas misreads them among intervals of whole numbers."""
    valid = cells.drop_null().to_pandas().set_axis(np.flatnonzero(cells.is_valid()))
    return (valid.astype(convert) if convert else valid).reindex(range(len(cells)))


def filled(cells: Any, value: int) -> Any:
    """Arrow's `fill_null`, which would copy even a column that has no gap."""
    return cells.fill_null(value) if cells.null_count else cells


def encoded(cells: pa.ChunkedArray) -> tuple[list[Any], np.ndarray]:
    """A column's values, then None, and each row's index. A coded column keeps unused values."""
    if pa.types.is_null(cells.type) or not len(cells):
        return [None], np.zeros(len(cells), np.int8)
    coded = labelled(cells).dictionary_encode()
    coded = coded.chunk(0) if coded.num_chunks == 1 else coded.combine_chunks()  # Spares a copy.
    values = [*coded.dictionary.to_pylist(), None]
    return values, filled(coded.indices.cast(pa.int32()), len(values) - 1).to_numpy()


def decoded(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """A coded column with each row's value written out."""
    return pa.chunked_array([c.dictionary_decode() for c in cells.chunks], cells.type.value_type)


def written_out(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Categories as their values and bytes as text, so that they get the checks that text gets."""
    cells = decoded(cells) if pa.types.is_dictionary(cells.type) else cells
    if not re.match(r"\w*binary", str(cells.type)):
        return cells
    return pa.chunked_array([[cell and spelled(cell) for cell in cells.to_pylist()]], pa.string())


def spelled(cell: object) -> str:
    """A cell as a CSV file would hold it."""
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else cell
    return "" if text is None else str(text)


def distinct(cells: pa.ChunkedArray) -> tuple[list[Any], np.ndarray]:
    """As `encoded`, but with only the values that some row still holds."""
    values, index = encoded(cells)
    held = codes_held(index, len(values) - (not cells.null_count))
    if not np.array_equal(held, range(len(held))):
        index = np.searchsorted(held, range(len(values)))[index]
    return [values[at] for at in held], index


def codes_held(index: np.ndarray, most: int, rows: pd.Index | None = None) -> np.ndarray:
    """The sorted codes in these rows, or in all. The search ends once it has found `most` codes."""
    for end in (FIRST_LOOK, None):
        if len(held := pd.unique(index[:end] if rows is None else index[rows[:end]])) >= most:
            break
    return np.sort(held)
