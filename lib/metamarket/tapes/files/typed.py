"""Tables whose columns have types: Parquet, Feather, and frames in memory.

Files are read without Arrow's threads. One that lets go of a pandas type, such as a period, while
Python exits would crash the process.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from metamarket.tapes.files.dialect import SAMPLE_ROWS
from metamarket.tapes.files.sheet import Key, Sheet, decoded, spelled, written_out
from metamarket.tapes.files.sources import NoRowsError, Source, naming_damage
from metamarket.tapes.names import NUMERIC_ROLES, ROLE_OF, plain
from metamarket.tapes.reading import Reading

_FOR_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}


class TypedSheet(Sheet):
    """Rows count from 1 in a file, and from 0 in memory."""

    frame: pd.DataFrame | None = None
    _column: Callable[[int], pa.ChunkedArray]

    def __init__(self, source: Any, reading: Reading) -> None:
        self._first_row = int(isinstance(source, Source))
        name = source.name if self._first_row else "the DataFrame"
        opener = self._open_frame if isinstance(source, pd.DataFrame) else self._open_arrow
        with naming_damage(name):
            names, rows = opener(source)
        if not rows or not names:
            raise NoRowsError(f"{name} has no rows of trades")
        header = list(map(str, names)) if any(isinstance(n, str) for n in names) else None
        super().__init__(name, header, [list(map(spelled, row)) for row in rows], reading)

    def _read(self) -> None:
        with naming_damage(self.name):
            self.cells = {key: _workable(self._column(at)) for key, at in self.positions.items()}
        for key, column in self.cells.items():
            self.rows = pd.RangeIndex(self._first_row, self._first_row + len(column))
            if (isinstance(key, str) or key in self.where) and pa.types.is_nested(column.type):
                raise ValueError(f"{self.name}: {self.label(key)} must not hold lists or records")
            is_time = key in ("time", "timestamp") and not self._holds_coded_dates(key)
            if (is_time or key in NUMERIC_ROLES) and (cells := written_out(column)) is not column:
                self.cells[key], self.boxed = cells, self.boxed | {key}
        self.reading.count("rows", len(self.rows))

    def _holds_coded_dates(self, key: Key) -> bool:
        """Dates such as 20240304 must stay categories: as plain numbers, they would need a unit."""
        is_named = ROLE_OF.get(plain(self.column(key))) == "date"
        is_spelled = re.fullmatch(r"(19|20)\d{6}(\.0)?", self.sample[0][self.positions[key]])
        return pa.types.is_dictionary(self.cells[key].type) and bool(is_named or is_spelled)

    def _open_frame(self, frame: pd.DataFrame) -> tuple[list[Any], list[Any]]:
        self.attrs = dict(frame.attrs)
        if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
            frame = frame.rename_axis("time")
        levels = [name for name in frame.index.names if name and name not in frame.columns]
        self.frame = frame = frame.reset_index(levels) if levels else frame
        self._column = lambda at: _to_arrow(frame.iloc[:, at], at in self.own.values())
        return list(frame.columns), frame.head(SAMPLE_ROWS).to_numpy(object).tolist()

    def _open_arrow(self, source: Any) -> tuple[list[Any], list[Any]]:
        pa.array(pd.array([], "period[D]"))  # Until it has met one, Arrow reads periods as numbers.
        if isinstance(source, Source) and source.head(4) == b"PAR1":
            file = pq.ParquetFile(source.arrow_file())
            about, schema, names = file.metadata, file.schema_arrow, file.schema_arrow.names
            size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
            source.check_size(max(size, 8 * about.num_rows * about.num_columns))
            read = partial(file.read, use_threads=False)
            # Only the columns that are needed are read. That is by name, and two may share one.
            self._column = lambda at: read([names[at]])[names[:at].count(names[at])]
            head = next(file.iter_batches(SAMPLE_ROWS, use_threads=False), pa.table({}))
        else:
            table = _read_feather(source) if isinstance(source, Source) else source
            self._column, schema, head = table.column, table.schema, table[:SAMPLE_ROWS]
        self.metadata = schema.metadata or {}
        # An unnamed DatetimeIndex is stored under this name.
        times = {"__index_level_0__": "time"}
        header = [times.get(f.name, f.name) if "time" in str(f.type) else f.name for f in schema]
        return header, list(zip(*(cells.to_pylist() for cells in head.columns), strict=True))


def _read_feather(source: Source) -> pa.Table:
    batches, size, options = [], 0, pa.ipc.IpcReadOptions(use_threads=False)
    with source.arrow_file() as stream, pa.ipc.open_file(stream, options=options) as file:
        for at in range(file.num_record_batches):
            batches.append(batch := file.get_batch(at))
            # A run of equal cells takes almost no room until it is decoded.
            source.check_size(size := size + max(batch.get_total_buffer_size(), 8 * len(batch)))
        return pa.Table.from_batches(batches, file.schema)


def _workable(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The same cells, in a type that both Arrow's functions and pandas can handle."""
    if pa.types.is_run_end_encoded(column.type):
        column = pc.run_end_decode(column)
    if re.search("(string|binary)_view", str(column.type)):  # From Polars.
        try:
            return column.cast(_without_views(column.type))
        except pa.ArrowException:  # Older versions cannot cast them.
            return pa.chunked_array([column.to_pylist()], _without_views(column.type))
    if pa.types.is_dictionary(column.type):
        kind = column.type.value_type  # As categories, these are refused, or lose their zone.
        is_odd = kind.num_fields or re.match("extension|halffloat|timestamp", str(kind))
        if is_odd or any(chunk.dictionary.null_count for chunk in column.chunks):
            return decoded(column)
    return column


def _without_views(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_struct(kind):
        return pa.struct([(field.name, _without_views(field.type)) for field in kind])
    if hasattr(kind, "value_type"):  # Lists or categories.
        inner = _without_views(kind.value_type)
        return pa.large_list(inner) if pa.types.is_nested(kind) else inner
    return _FOR_VIEWS.get(kind, kind)


def _to_arrow(column: pd.Series, is_kept: bool) -> pa.ChunkedArray:
    try:
        cells = pa.array(column, from_pandas=True)
        is_time = re.match("(dictionary<values=)?(timestamp|duration)", str(cells.type))
        if is_time and str(column.dtype) in ("object", "category"):  # Keep nanoseconds and zones.
            held = column.dtype if column.dtype == object else column.cat.categories.dtype
            cells = pa.array(column.astype(held).infer_objects(), from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):  # Mixed types: read them as text.
        dense = column.astype(object)  # Arrow takes no sparse column.
        spell = _id_text if is_kept else str
        texts = dense.map(lambda cell: spell(cell).encode(errors="replace"), na_action="ignore")
        cells = pa.array(texts, pa.string(), from_pandas=True)
    return cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])


def _id_text(cell: Any) -> str:
    """pandas turns the id 7 into 7.0 near a gap. A float that may be rounded keeps its point."""
    return str(cell).removesuffix(".0" if isinstance(cell, float) and abs(cell) < 2**53 else "")
