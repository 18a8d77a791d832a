"""Tables put end to end, without rounding long ids."""

from itertools import accumulate, pairwise

import numpy as np
import pandas as pd


def concat_exactly(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """As `pandas.concat`, which would round long ids, or lose a type, where the parts differ."""
    if (shared := parts[0].columns).has_duplicates and all(shared.equals(p.columns) for p in parts):
        numbered = [part.set_axis(range(len(shared)), axis=1) for part in parts]
        return concat_exactly(numbered).set_axis(shared, axis=1)
    types = [dict(part.dtypes.items()) for part in parts]
    names = list(dict.fromkeys(name for each in types for name in each))
    absent = np.dtype(float)  # pandas fills an absent column with NaN.
    unlike = [name for name in names if len({each.get(name, absent) for each in types}) > 1]
    alike = [part.drop(columns=unlike, errors="ignore") for part in parts] if unlike else parts
    joined = pd.concat(alike, ignore_index=True)
    rows = [range(*ends) for ends in pairwise(accumulate(map(len, parts), initial=0))]
    for name in unlike:
        pieces = [p[name].set_axis(at) for p, at in zip(parts, rows, strict=True) if name in p]
        joined.insert(names.index(name), name, _one_column(pieces, joined.index))
    return joined


def _one_column(pieces: list[pd.Series], rows: pd.Index) -> pd.Series:
    """The pieces in their rows. One with no values has no say in the column's type."""
    pieces = [piece for piece in pieces if piece.count()] or pieces[:1]
    values = (getattr(piece.dtype, "categories", piece) for piece in pieces)
    whole = (each for each in values if each.dtype.kind in "iu")
    is_long = any(((ids > 2**53) | (ids < -(2**53))).any() for ids in whole)
    if is_long and len({piece.dtype for piece in pieces}) > 1:  # Categories would pass by floats.
        pieces = [piece.astype(object) if piece.dtype == "category" else piece for piece in pieces]
    # As tables, booleans and whole numbers join as numbers. As Series, they become objects.
    column = pd.concat([piece.to_frame() for piece in pieces]).iloc[:, 0]
    if is_long and column.dtype.kind == "f":
        column = pd.concat([piece.astype(object) for piece in pieces])
    elif is_long and len(column) < len(rows):
        column = column.convert_dtypes()  # To whole numbers that can have gaps.
    return column.reindex(rows)
