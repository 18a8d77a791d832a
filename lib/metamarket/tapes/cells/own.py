"""The user's own columns, and their text in a file that a spreadsheet may open."""

import json
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from metamarket.tapes.files.sheet import labelled, through_pandas

_FORMULA = r"'*[-=+@\t\r]"
_WITH_GAPS = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}  # Floats would round.


def spreadsheet_safe(text: Any) -> Any:
    """Arrow text, with an apostrophe before what would run as a formula.

    >>> spreadsheet_safe(["=A1", "A1"]).to_pylist()
    ["'=A1", 'A1']
    """
    return pc.replace_substring_regex(text, f"^({_FORMULA})", r"'\1")


def unescaped(text: Any) -> Any:
    """The reverse of `spreadsheet_safe`."""
    return pc.replace_substring_regex(text, f"^'({_FORMULA})", r"\1")


def describe_type(column: pd.Series) -> Any:
    """What `to_series` needs to restore a column, in terms that JSON can store."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return {"categories": column.cat.categories.tolist(), "ordered": column.cat.ordered}
    is_date = column.dtype == object and pd.api.types.infer_dtype(column) == "date"
    return "date" if is_date else str(column.dtype)


def to_series(cells: pa.ChunkedArray, from_text: bool, described: Any = None) -> pd.Series:
    """A column of the type described. CSV records no types, so otherwise they are tried in turn."""
    if from_text:
        cells = cells.cast(pa.string())
    if described is None:
        cells = _guessed(cells) if from_text else cells
        if isinstance(cells.type, pa.ExtensionType):
            return through_pandas(cells)
        if pa.types.is_nested(cells.type):
            return cells.to_pandas(integer_object_nulls=True)
        return cells.to_pandas(types_mapper=_WITH_GAPS.get if cells.null_count else None)
    if described in ("date", "str", "object"):
        column = (cells.cast(pa.date32()) if described == "date" else cells).to_pandas()
        return column.astype(object) if described == "object" else column
    dtype = pd.CategoricalDtype(**described) if isinstance(described, dict) else described
    kind = pa.array(pd.Series([], dtype=dtype)).type
    column = cells.cast(getattr(kind, "value_type", kind)).to_pandas(integer_object_nulls=True)
    if isinstance(described, dict):
        column = column.where(column.isin(described["categories"]))
    return column.astype(dtype)


def joined(name: str, parts: list[pa.ChunkedArray], from_text: bool) -> pd.Series:
    """One column from its part in each file, of one type, so that an id is the same in all."""
    kind = max(parts, key=lambda cells: len(cells) - cells.null_count).type
    # An empty part takes another's type: pandas calls any column of NaN a float.
    parts = [
        p if p.null_count < len(p) or p.type == kind else pa.nulls(len(p), kind) for p in parts
    ]
    if not from_text:
        tables = [pa.table({name: cells}) for cells in parts]
        with suppress(pa.ArrowException):  # The types clash, or a float would round an id.
            return to_series(pa.concat_tables(tables, promote_options="permissive")[0], False)
    try:
        text = pa.concat_tables(pa.table({name: labelled(p).cast(pa.string())}) for p in parts)
    except pa.ArrowException:
        types = sorted({str(cells.type) for cells in parts})
        raise ValueError(f"kept column {name!r} must have one type, but has {types}") from None
    return to_series(text[0], True)


def codes_of(column: pd.Series) -> np.ndarray:
    """A number for each cell, the same for equal cells."""
    try:
        return pd.factorize(column)[0]
    except TypeError:  # Lists and records are compared as text. A plain repr would round them.
        spell = json.JSONEncoder(default=lambda c: c.tolist() if hasattr(c, "tolist") else repr(c))
        return pd.factorize(column.map(spell.encode, na_action="ignore"))[0]


def _guessed(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Numbers or booleans, unless that would change an id such as 007, or make two ids one."""
    is_padded = pc.any(pc.match_substring_regex(text, r"^-?0\w")).as_py()
    for kind in () if is_padded else (pa.int64(), pa.float64(), pa.bool_()):
        with suppress(pa.ArrowInvalid):
            cells = text.cast(kind)
            return text if kind == pa.float64() and _loses_digits(text, cells) else cells
    return text


def _loses_digits(text: pa.ChunkedArray, floats: pa.ChunkedArray) -> bool:
    """A float may round a number of 16 digits or more, and makes 12.10 the same as 12.1."""
    is_long = pc.any(pc.match_substring_regex(text, r"^[-+]?(\d{16,}$|\d{20})")).as_py()
    spellings = pc.replace_substring_regex(text, r"\.0+$", "").unique()
    return is_long or len(spellings) > len(floats.unique())
