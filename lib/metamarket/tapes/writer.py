"""`write_tape`: a tape, or a stream of days, to Parquet or CSV, all or nothing."""

import gzip
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from metamarket._files import atomic_file
from metamarket.tapes import stored
from metamarket.tapes.cells.own import describe_type, spreadsheet_safe, to_series
from metamarket.tapes.files.dialect import SAMPLE_ROWS
from metamarket.tapes.names import REQUIRED, normalised
from metamarket.tapes.stored import DESCRIPTION_PREFIX, METADATA_KEY, USUAL_TYPES

SUFFIXES = (".parquet", ".csv", ".csv.gz")
_GUESSED_TYPES = ("int64", "bool", "float64", "str", "object")


def write_tape(tape: pd.DataFrame | Iterable[pd.DataFrame], path: str | os.PathLike[str]) -> None:
    """Save a tape so that `read_tape` gives back every value unchanged.

    What would not read back, such as a price that is not finite, is refused. The file appears
    only when it is complete: an error, an interrupt or a full disk leaves any earlier one alone.

    Parameters
    ----------
    tape
        A tape, or an iterable of days such as `simulate_days` gives. Days are written as they
        come, so the tape need not fit in memory. The index is not saved.
    path
        A name ending in .parquet, .csv or .csv.gz. Only Parquet keeps ``tape.attrs``, which holds
        a simulation's parameters and seed.

    See Also
    --------
    read_tape : Opens the file.

    References
    ----------
    Shafranovich (2005), "Common format and MIME type for CSV files", RFC 4180, for quoted text.

    Examples
    --------
    >>> import tempfile
    >>> days = mm.simulate_days(mm.scenario("C-VD-VF"), days=2, metaorders=100, seed=7)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mm.write_tape(days, f"{folder}/market.parquet")
    ...     mm.read_tape(f"{folder}/market.parquet").attrs["seed"]
    7
    """
    _write(_checked_tables(tape, as_text=not str(path).lower().endswith(".parquet")), path)


def write_tables(frames: Iterable[pd.DataFrame], path: str | os.PathLike[str]) -> None:
    """Save a stream of frames that are not a tape, such as bars, as one plain table."""
    tables = (pa.Table.from_pandas(frame, preserve_index=False) for frame in frames)
    _write((table.replace_schema_metadata() for table in tables if len(table)), path)


def _write(tables: Iterator[pa.Table], path: str | os.PathLike[str]) -> None:
    name = str(path).lower()
    if not isinstance(path, str | os.PathLike) or not name.endswith(SUFFIXES):
        raise ValueError(f"path must end in one of {SUFFIXES}, not {path!r:.200}")
    if not name.endswith(".parquet"):
        tables = map(_for_spreadsheets, tables)
    with atomic_file(path) as file, ExitStack() as stack:
        if (first := next(tables, None)) is None:
            raise ValueError("tape must hold at least one trade, but it is empty")
        if name.endswith(".parquet"):
            # Dictionaries only slow down columns in which every value differs.
            repetitive = [each for each in ("day", "sign", "rank") if each in first.schema.names]
            writer = pq.ParquetWriter(file, first.schema, use_dictionary=repetitive)
        elif name.endswith(".gz"):
            packed = stack.enter_context(gzip.GzipFile("", "wb", 1, file, mtime=0))
            writer = csv.CSVWriter(packed, first.schema)
        else:
            writer = csv.CSVWriter(file, first.schema)
        with writer:
            for table in chain([first], tables):
                writer.write_table(table)


def _for_spreadsheets(table: pa.Table) -> pa.Table:
    columns = [
        spreadsheet_safe(cells.cast(pa.string())) if "string" in str(cells.type) else cells
        for cells in table.columns
    ]
    return pa.table(columns, names=spreadsheet_safe(table.column_names).to_pylist())


def _checked_tables(tape: Any, as_text: bool) -> Iterator[pa.Table]:
    """The days as Arrow tables of one schema, with what is needed to restore their types."""
    single = isinstance(tape, pd.DataFrame | str) or not isinstance(tape, Iterable)
    first = last = None
    for day in [tape] if single else tape:
        if not isinstance(day, pd.DataFrame) or not set(REQUIRED) <= set(day.columns):
            found = list(day.columns) if isinstance(day, pd.DataFrame) else type(day).__name__
            raise ValueError(f"tape must be DataFrames with the columns {REQUIRED}, not {found}")
        if day.empty:
            continue
        day = _unboxed(_without_description(day), as_text)
        if first is None:
            first, about = day[:0], _describe(day, as_text)
        if not day.dtypes.equals(first.dtypes) or day.attrs != first.attrs:
            raise ValueError(
                "every day of tape must have the same columns, types and attrs, "
                f"but day {day['day'].iloc[0]} differs from the first. "
                "If they are separate tapes, join them with join_tapes"
            )
        rows = pd.concat([last, day[[*REQUIRED]]])  # With the row before, to check their order.
        for name, bad, expected in stored.broken_rules(rows):
            found = rows.iloc[int(bad.argmax())]
            raise ValueError(
                f"the {name} of tape must be {expected}, but is {found[name]} on day {found['day']}"
                + ". If it holds separate runs, join them with join_tapes" * (name in REQUIRED[:2])
            )
        types = about.get("types", {})
        table = pa.table({name: _cells(day[name], types, as_text) for name in day})
        if not as_text:
            table = table.replace_schema_metadata({METADATA_KEY: json.dumps(about)})
        elif about:
            table = table.append_column(f"{METADATA_KEY} {json.dumps(about)}", pa.nulls(len(day)))
        last = rows[-1:]
        yield table


def _without_description(day: pd.DataFrame) -> pd.DataFrame:
    """A CSV tape that pandas has read still ends with the empty column that described it."""
    names = [name for name in day if str(name).startswith(DESCRIPTION_PREFIX)]
    if names and day[names].count().any():
        raise ValueError(f"the name {names[0]!r:.60} is reserved for the format. Rename the column")
    return day.drop(columns=names) if names else day


def _unboxed(day: pd.DataFrame, as_text: bool) -> pd.DataFrame:
    """Numbers, booleans and times held as objects or categories become plain, if they must."""
    day = day.copy(deep=False)
    for name, column in day.items():
        if str(column.dtype) not in ("object", "category"):
            continue
        if (held := pd.api.types.infer_dtype(boxed := column.astype(object))) == "string":
            continue
        plain = boxed.astype("boolean") if (is_flag := held == "boolean") else boxed.infer_objects()
        is_exact = is_flag or plain.dtype.kind in "iufM" and plain.astype(object).equals(boxed)
        if not is_exact and (whole := boxed.dropna().infer_objects()).dtype.kind in "iu":
            plain, is_exact = boxed.astype(whole.convert_dtypes().dtype), True  # Long ids and gaps.
        has_no_categories = column.dtype == "category" and column.cat.categories.empty
        must_be_plain = name in (*REQUIRED[1:], "start") or has_no_categories
        if is_exact and (must_be_plain or not _restores(column, describe_type(column), as_text)):
            day[name] = plain
    return day


def _describe(day: pd.DataFrame, as_text: bool) -> dict[str, Any]:
    """The format, the attrs and the types that a reader would not guess. CSV may need none."""
    names = [name for name in day if isinstance(name, str) and name.strip() and name.isprintable()]
    if len(set(names)) < day.shape[1]:
        raise ValueError(f"each column of tape needs a different name, as text, not {list(day)}")
    kinds = [day[name].dtype.kind for name in REQUIRED]
    if kinds[1] != "M" or set(kinds[2:]) - set("iuf"):
        found = {name: str(day[name].dtype) for name in REQUIRED[1:]}
        advice = "If they are text, as after pandas.read_csv, save read_tape(tape) instead"
        raise ValueError(f"tape must hold times and numbers, not {found}. {advice}")
    types = {name: describe_type(day[name]) for name in day}
    for name in names:
        usual = USUAL_TYPES.get(name)
        is_simple = types[name] in _GUESSED_TYPES and day[name].count() and not usual
        if usual == types[name] or is_simple and _restores(day[name], None, as_text):
            del types[name]
    about = {"format": stored.FORMAT_VERSION, "attrs": {} if as_text else day.attrs}
    about |= {"types": types} if types else {}
    try:
        if json.loads(json.dumps(about)) != about:
            raise ValueError("it has no tuples, and only text for keys")
    except (TypeError, ValueError) as error:
        raise ValueError(f"tape.attrs and categories must suit JSON: {error}") from None
    price, paid = (np.asarray(day.get(n, [0])[:SAMPLE_ROWS]) for n in ("price", "trade_price"))
    is_plain = not types and all(name == normalised(name) for name in names)
    return {} if as_text and is_plain and stored.shows_log_prices(price, paid) else about


def _cells(column: pd.Series, types: dict[Any, Any], as_text: bool) -> pa.Array:
    is_simple = column.name not in types and column.dtype.kind in "iufbM"
    if not is_simple and not _restores(column, types.get(column.name, str(column.dtype)), as_text):
        suits_parquet = as_text and _restores(column, describe_type(column), as_text=False)
        advice = "Save as .parquet, or convert it" if suits_parquet else "Convert it"
        raise ValueError(
            f"column {column.name!r} of tape, of type {column.dtype}, would not read back as it "
            f"is. {advice} to numbers or text"
        )
    cells = pa.array(column, from_pandas=True)
    return cells.cast(pa.string()) if pa.types.is_null(cells.type) else cells


def _restores(column: pd.Series, described: Any, as_text: bool) -> bool:
    try:
        cells = pa.chunked_array([pa.array(column, from_pandas=True)])
        if as_text and isinstance(cells.type, pa.ExtensionType):  # Arrow's CSV writer takes none.
            return False
        back = to_series(cells, as_text, described)
        is_equal = back.astype(column.dtype).equals(column.reset_index(drop=True))
        return is_equal and str(back.dtype) == str(column.dtype)
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        return False
