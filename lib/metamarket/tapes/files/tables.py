"""One interface to every kind of table: text, Parquet, Feather, and frames in memory."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from metamarket.tapes.files.dialect import SAMPLE_ROWS
from metamarket.tapes.files.sheet import Key, Sheet
from metamarket.tapes.files.sources import NoRowsError, Source, check_size
from metamarket.tapes.files.text import TextTable
from metamarket.tapes.options import Options
from metamarket.tapes.record import Record


class TypedTable:
    """A table whose columns have types. Rows count from 1 in a file, and from 0 in memory."""

    def __init__(self, source: Any, options: Options, record: Record) -> None:
        self.name = source.name if isinstance(source, Source) else "the DataFrame"
        self.attrs: dict[str, Any] | None = None
        self.metadata: Mapping[bytes, bytes] = {}
        self.frame: pd.DataFrame | None = None
        self._record, self._first_row = record, int(isinstance(source, Source))
        self._column: Callable[[int], pa.ChunkedArray]
        with self._naming_damage():
            if isinstance(source, pd.DataFrame):
                names, rows = self._open_frame(source)
            else:
                head = self._open_arrow(source, options.max_bytes)
                self.metadata = head.schema.metadata or {}
                names = [  # An unnamed DatetimeIndex is stored under this name.
                    "time" if f.name == "__index_level_0__" and "time" in str(f.type) else f.name
                    for f in head.schema
                ]
                rows = list(zip(*(cells.to_pylist() for cells in head.columns), strict=True))
        if not rows or not names:
            raise NoRowsError(f"{self.name} has no rows of trades")
        self.header = list(map(str, names)) if any(isinstance(n, str) for n in names) else None
        self.sample = [["" if cell is None else str(cell) for cell in row] for row in rows]

    def load(self, positions: Mapping[Key, int]) -> Sheet:
        with self._naming_damage():
            cells = {key: self._column(at) for key, at in positions.items()}
        count = len(next(iter(cells.values())))
        self._record.count("rows", count)
        header = self.header or range(len(self.sample[0]))
        rows = range(self._first_row, self._first_row + count)
        sheet = Sheet(self.name, header, dict(positions), cells, rows, self._record)
        for key, column in cells.items():
            if isinstance(key, str) and pa.types.is_nested(column.type):
                raise ValueError(f"{self.name}: {sheet.label(key)} must not hold lists or records")
            if "string_view" in str(column.type):  # From Polars. Arrow can do little with it.
                try:
                    cells[key] = column.cast(pa.large_string())
                except pa.ArrowNotImplementedError:
                    cells[key] = pa.chunked_array([column.to_pylist()], pa.large_string())
        return sheet

    def _open_frame(self, frame: pd.DataFrame) -> tuple[list[Any], list[Any]]:
        self.attrs = dict(frame.attrs) or None
        if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
            frame = frame.rename_axis("time")
        levels = [name for name in frame.index.names if name and name not in frame.columns]
        self.frame = frame = frame.reset_index(levels) if levels else frame
        self._column = lambda at: _to_arrow(frame.iloc[:, at])
        return list(frame.columns), frame.head(SAMPLE_ROWS).to_numpy(object).tolist()

    def _open_arrow(self, source: Any, max_bytes: int) -> pa.Table | pa.RecordBatch:
        """The first rows. Parquet is read a column at a time, since most are not needed."""
        if isinstance(source, Source) and source.head(4) == b"PAR1":
            file = pq.ParquetFile(source.arrow_file())
            about, names = file.metadata, file.schema_arrow.names
            size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
            check_size(self.name, max(size, 8 * about.num_rows * about.num_columns), max_bytes)
            # Columns are asked for by name, and two may share one.
            self._column = lambda at: file.read([names[at]])[names[:at].count(names[at])]
            head = next(file.iter_batches(SAMPLE_ROWS), pa.table({}))
            return head.replace_schema_metadata(file.schema_arrow.metadata)
        if isinstance(source, Source):
            batches, size = [], 0
            with source.arrow_file() as stream, pa.ipc.open_file(stream) as file:
                for at in range(file.num_record_batches):
                    batches.append(file.get_batch(at))
                    check_size(self.name, size := size + batches[-1].nbytes, max_bytes)
                source = pa.Table.from_batches(batches, file.schema)
        self._column = source.column
        return source[:SAMPLE_ROWS]

    @contextmanager
    def _naming_damage(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError) as error:
            raise ValueError(f"{self.name} is damaged or cut short ({error})".strip()) from None


Table = TextTable | TypedTable


def open_table(source: Any, options: Options, record: Record) -> Table:
    """A table has a `name`, a `header` or None, a `sample` of rows as text, and `load`."""
    is_file = isinstance(source, Source)
    record.count("files", is_file)
    is_text = is_file and not source.head(6).startswith((b"PAR1", b"ARROW1"))
    return (TextTable if is_text else TypedTable)(source, options, record)


def _to_arrow(column: pd.Series) -> pa.ChunkedArray:
    try:
        cells = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):  # Mixed types: read them as text.
        texts = column.map(lambda cell: str(cell).encode(errors="replace"), na_action="ignore")
        cells = pa.array(texts, pa.string(), from_pandas=True)
    return cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
