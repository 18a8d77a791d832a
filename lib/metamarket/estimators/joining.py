"""Several tapes as one."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from metamarket._concat import concat_exactly
from metamarket._records import joined_record
from metamarket.estimators.day import day_cuts, each_tape


def join_tapes(tapes: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One tape that holds the days of several, one after another.

    Each tape counts its days and metaorders from 0, so `pandas.concat` would confuse them.

    Returns
    -------
    pandas.DataFrame
        Its days are numbered from 0, and whole-number `metaorder` ids are shifted so that they
        stay apart. Ids too large to shift are numbered afresh. Negative ids, timestamps and prices
        are unchanged. It keeps the ``attrs`` that all share, and adds up the records of reading in
        ``attrs["reading"]``, where a share becomes the lowest of the tapes'. A column that is
        empty in one tape takes its type from the others. If that type cannot hold gaps, booleans
        become Python objects, and whole numbers become floats unless that could round them.

    See Also
    --------
    measure : Takes a list of tapes as it is, with the same result.

    References
    ----------
    Efron (1979), "Bootstrap methods: another look at the jackknife", Annals of Statistics 7(1), 1.
    Errors come from resampling days, which is why the days must stay apart.

    Examples
    --------
    >>> runs = [mm.simulate("C-VD-VF", days=2, metaorders=100, seed=seed) for seed in (1, 2)]
    >>> tape = mm.join_tapes(runs)
    >>> tape.day.nunique(), tape.metaorder.nunique()
    (4, 400)
    """
    parts: list[pd.DataFrame] = []
    days = 0
    for tape in each_tape(tapes):
        if parts and set(tape.columns) != set(parts[0].columns):
            raise ValueError(
                f"tapes must have the same columns; got {list(parts[0])} and {list(tape)}"
            )
        trades = np.diff(day_cuts(tape))
        tape = tape.assign(day=np.repeat(days + np.arange(len(trades)), trades))
        days += len(trades)
        parts.append(tape)
    if not parts:
        raise ValueError("tapes must hold at least one trade; got none")
    _keep_ids_apart([p for p in parts if "metaorder" in p and p["metaorder"].dtype.kind in "iu"])
    joined = concat_exactly(parts)
    joined.attrs = {
        name: value
        for name, value in parts[0].attrs.items()
        if all(part.attrs.get(name) == value for part in parts)
    }
    if record := joined_record(parts):
        joined.attrs["reading"] = record
    return joined


def _keep_ids_apart(parts: list[pd.DataFrame], afresh: bool = False) -> None:
    """Shift each part's ids past those before. An id below 0 may stand for none, so it stays."""
    unused_id = 0
    for part in parts:
        ids, shift = part["metaorder"], 0
        if (known := (ids >= 0).to_numpy(bool, na_value=False)).any():
            ids = ids.mask(known, pd.factorize(ids)[0]) if afresh else ids
            shift = max(0, unused_id - int(ids[known].min()))
            unused_id = int(ids[known].max()) + shift + 1
        if unused_id >= 2**63:
            return _keep_ids_apart(parts, afresh=True)
        # The gaps are filled first, since pandas may convert a column with gaps by way of floats.
        shifted, gaps = ids.fillna(0).to_numpy("int64") + known * shift, ids.isna().to_numpy()
        part["metaorder"] = pd.arrays.IntegerArray(shifted, gaps) if gaps.any() else shifted
