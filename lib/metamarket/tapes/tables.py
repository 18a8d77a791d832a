"""One interface to the three kinds of table: delimited text, Parquet and DataFrames."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from metamarket.tapes.delimited import TextTable
from metamarket.tapes.dialect import SAMPLE_ROWS
from metamarket.tapes.log import Log
from metamarket.tapes.native import open_native
from metamarket.tapes.options import Options
from metamarket.tapes.schema import decode_attrs
from metamarket.tapes.sheet import Sheet
from metamarket.tapes.sources import NoRowsError, Source, too_large


class FrameTable:
    """A DataFrame. Its rows are numbered by position, from 0."""

    name = "the DataFrame"

    def __init__(self, frame: pd.DataFrame, log: Log) -> None:
        if frame.empty:
            raise NoRowsError("the DataFrame has no rows of trades")
        self.attrs: dict[str, Any] | None = dict(frame.attrs) or None
        if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
            frame = frame.rename_axis("time")
        levels = [name for name in frame.index.names if name and name not in frame.columns]
        self._frame, self._log = frame.reset_index(levels) if levels else frame, log
        named = any(isinstance(name, str) for name in self._frame.columns)
        self.header = [str(name) for name in self._frame.columns] if named else None
        self.sample = _as_text(self._frame.head(SAMPLE_ROWS).to_numpy(object).tolist())

    def load(self, positions: Mapping[str, int]) -> Sheet:
        cells = {role: _to_arrow(self._frame.iloc[:, at]) for role, at in positions.items()}
        labels = {role: f"column {self._frame.columns[at]!r}" for role, at in positions.items()}
        self._log.count("rows", len(self._frame))
        return Sheet(self.name, cells, labels, range(len(self._frame)), self._log)


class ParquetTable:
    """A Parquet file. Its rows are numbered from 1."""

    def __init__(self, source: Source, options: Options, log: Log) -> None:
        self.name, self._source, self._log = source.name, source, log
        self._max_bytes = options.max_bytes
        try:
            with open_native(source) as stream, pq.ParquetFile(stream) as file:
                self._check_size(file.metadata)
                schema = file.schema_arrow
                self.attrs = decode_attrs(schema.metadata, self.name)
                first = next(file.iter_batches(SAMPLE_ROWS), None)
        except (pa.ArrowException, OSError) as error:
            raise self._damaged(error) from None
        if first is None:
            raise NoRowsError(f"{self.name} has no rows of trades")
        self._names = schema.names
        # An unnamed DatetimeIndex is stored under this name.
        self.header: list[str] | None = [
            "time" if f.name == "__index_level_0__" and pa.types.is_timestamp(f.type) else f.name
            for f in schema
        ]
        self.sample = _as_text(zip(*(column.to_pylist() for column in first.columns), strict=True))

    def load(self, positions: Mapping[str, int]) -> Sheet:
        names = {role: self._names[at] for role, at in positions.items()}
        try:
            with open_native(self._source) as stream, pq.ParquetFile(stream) as file:
                table = file.read(list(dict.fromkeys(names.values())))
        except (pa.ArrowException, OSError) as error:
            raise self._damaged(error) from None
        self._log.count("rows", len(table))
        cells = {role: self._column(table, at) for role, at in positions.items()}
        labels = {role: f"column {name!r}" for role, name in names.items()}
        return Sheet(self.name, cells, labels, range(1, len(table) + 1), self._log)

    def _column(self, table: pa.Table, at: int) -> pa.ChunkedArray:
        """Parquet is read by name, and two columns may share one."""
        name = self._names[at]
        return table.column(table.schema.get_all_field_indices(name)[self._names[:at].count(name)])

    def _check_size(self, metadata: Any) -> None:
        stored = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
        if max(stored, 8 * metadata.num_rows * metadata.num_columns) > self._max_bytes:
            raise too_large(self.name, self._max_bytes)

    def _damaged(self, error: Exception) -> ValueError:
        return ValueError(f"{self.name} is damaged or cut short ({str(error).strip()})")


Table = TextTable | ParquetTable | FrameTable


def open_table(source: Source | pd.DataFrame, options: Options, log: Log) -> Table:
    """A table has a `name`, a `header` or None, a `sample` of rows, `attrs`, and `load`."""
    if isinstance(source, pd.DataFrame):
        return FrameTable(source, log)
    log.count("files", 1)
    kind = ParquetTable if source.head(4) == b"PAR1" else TextTable
    return kind(source, options, log)


def _as_text(rows: Any) -> list[list[str]]:
    return [["" if cell is None else str(cell) for cell in row] for row in rows]


def _to_arrow(column: pd.Series) -> pa.ChunkedArray:
    try:
        cells = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # Mixed types: read them as a file's cells.
        cells = pa.array(column.astype("string"), from_pandas=True)
    except UnicodeEncodeError:  # Bytes that pandas could not decode.
        texts = column.map(lambda cell: str(cell).encode(errors="replace"), na_action="ignore")
        cells = pa.array(texts, pa.string(), from_pandas=True)
    return cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
