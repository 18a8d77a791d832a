"""Several tapes as one."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from metamarket.estimators.day import day_cuts, each_tape


def join_tapes(tapes: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One tape that holds the days of several, one after another.

    Each tape counts its days and metaorders from 0, so `pandas.concat` would confuse them.

    Returns
    -------
    pandas.DataFrame
        Its days are numbered from 0, and whole-number `metaorder` ids are shifted so that they
        stay apart. Timestamps and prices are unchanged. It keeps the ``attrs`` that all share.

    See Also
    --------
    measure : Takes a list of tapes as it is, with the same result.

    Examples
    --------
    >>> runs = [mm.simulate("C-VD-VF", days=2, metaorders=100, seed=seed) for seed in (1, 2)]
    >>> tape = mm.join_tapes(runs)
    >>> tape.day.nunique(), tape.metaorder.nunique()
    (4, 400)
    """
    parts: list[pd.DataFrame] = []
    days = unused_id = 0
    for tape in each_tape(tapes):
        if parts and set(tape.columns) != set(parts[0].columns):
            raise ValueError(
                f"tapes must have the same columns; got {list(parts[0])} and {list(tape)}"
            )
        trades = np.diff(day_cuts(tape))
        tape = tape.assign(day=np.repeat(days + np.arange(len(trades)), trades))
        days += len(trades)
        if "metaorder" in tape and tape["metaorder"].dtype.kind in "iu":
            ids = tape["metaorder"]
            ids = ids.astype("Int64" if ids.hasnans else "int64")
            # An id below 0 marks a trade that belongs to no metaorder.
            if (known := (ids >= 0).fillna(False)).any():
                tape["metaorder"] = ids + known * max(0, unused_id - ids[known].min())
                unused_id = tape["metaorder"].max() + 1
        parts.append(tape)
    if not parts:
        raise ValueError("tapes must hold at least one trade; got none")
    joined = pd.concat(parts, ignore_index=True)
    joined.attrs = {
        name: value
        for name, value in parts[0].attrs.items()
        if all(part.attrs.get(name) == value for part in parts)
    }
    return joined
