"""`write_tape`: a tape, or a stream of days, to Parquet or CSV, all or nothing."""

from __future__ import annotations

import gzip
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from metamarket.tapes.schema import REQUIRED, encode_attrs

SUFFIXES = (".parquet", ".csv", ".csv.gz")


def write_tape(tape: pd.DataFrame | Iterable[pd.DataFrame], path: str | os.PathLike[str]) -> None:
    """Save a tape so that `read_tape` gives it back unchanged.

    The file appears under its name only when it is complete. An error, an interrupt or a full
    disk leaves any earlier file as it was.

    Parameters
    ----------
    tape
        A tape, or an iterable of days such as `simulate_days` gives. Days are written as they
        come, so the tape need not fit in memory.
    path
        A name ending in .parquet, .csv or .csv.gz. Only Parquet keeps ``tape.attrs``, which holds
        a simulation's parameters and seed.

    Examples
    --------
    >>> import tempfile
    >>> days = mm.simulate_days(mm.scenario("C-VD-VF"), days=2, metaorders=100, seed=7)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mm.write_tape(days, f"{folder}/market.parquet")
    ...     mm.read_tape(f"{folder}/market.parquet").attrs["seed"]
    7
    """
    _write(_tables(tape), path)


def write_tables(
    frames: pd.DataFrame | Iterable[pd.DataFrame], path: str | os.PathLike[str]
) -> None:
    """Save frames that are not tapes, such as bars, as one plain table."""
    each = [frames] if isinstance(frames, pd.DataFrame) else frames
    tables = (pa.Table.from_pandas(frame, preserve_index=False) for frame in each)
    _write((table.replace_schema_metadata() for table in tables if len(table)), path)


def _write(tables: Iterator[pa.Table], path: str | os.PathLike[str]) -> None:
    if not isinstance(path, str | os.PathLike) or not str(path).lower().endswith(SUFFIXES):
        raise ValueError(f"path must end in one of {SUFFIXES}, not {path!r:.200}")
    name = str(path).lower()
    with _atomic(Path(path).expanduser()) as file, ExitStack() as stack:
        first = next(tables, None)
        if first is None:
            raise ValueError("tape must hold at least one trade, but it is empty")
        if name.endswith(".parquet"):
            # Dictionaries only slow down columns in which every value differs.
            repetitive = [
                column for column in ("day", "sign", "rank") if column in first.schema.names
            ]
            writer = pq.ParquetWriter(file, first.schema, use_dictionary=repetitive)
        else:
            sink: Any = file
            if name.endswith(".gz"):
                sink = stack.enter_context(gzip.GzipFile("", "wb", 1, file, mtime=0))
            writer = csv.CSVWriter(sink, first.schema)
        with writer:
            for table in chain([first], tables):
                writer.write_table(table)


def _tables(tape: Any) -> Iterator[pa.Table]:
    """The days as Arrow tables of one schema."""
    single = isinstance(tape, pd.DataFrame | str) or not isinstance(tape, Iterable)
    schema, last_day = None, None
    for day in [tape] if single else tape:
        if not isinstance(day, pd.DataFrame) or not set(REQUIRED) <= set(day.columns):
            found = list(day.columns) if isinstance(day, pd.DataFrame) else type(day).__name__
            raise ValueError(f"tape must be DataFrames with the columns {REQUIRED}, not {found}")
        if day.empty:
            continue
        if not day["day"].is_monotonic_increasing or (schema and day["day"].iloc[0] < last_day):
            raise ValueError("the days of tape must be in order, but the day column goes back")
        metadata = encode_attrs(day.attrs)
        table = pa.Table.from_pandas(day, preserve_index=False, nthreads=1)
        table = table.replace_schema_metadata(metadata)
        schema, last_day = schema or table.schema, day["day"].iloc[-1]
        if not table.schema.equals(schema, check_metadata=True):
            raise ValueError(
                "every day of tape must have the same columns, types and attrs, "
                f"but day {last_day} differs from the first"
            )
        yield table


@contextmanager
def _atomic(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends well."""
    target = path.resolve()  # Write through a link, not over it.
    if not target.parent.is_dir():
        raise FileNotFoundError(f"the folder {str(path.parent)!r} does not exist")
    if target.exists() and not target.is_file():
        raise ValueError(f"path must be a file, but {str(path)!r} is a folder or a device")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"{str(path)!r} is read-only")
    partial = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
