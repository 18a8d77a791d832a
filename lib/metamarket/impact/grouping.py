"""What the ways of grouping trades share: a day's random numbers, and the ids."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from metamarket._checks import whole
from metamarket.estimators.day import Day, each_day, one_tape


def named_column(tape: pd.DataFrame, name: str, argument: str) -> pd.Series:
    """The column that an argument names."""
    if not isinstance(name, str) or name not in tape.columns:
        raise ValueError(f"{argument} must be a column, one of {list(tape.columns)}; got {name!r}")
    column = tape[name]
    if column.dtype == object and not all(map(pd.api.types.is_hashable, column.dropna().head(1))):
        raise ValueError(
            f"{argument} must be a column of ids, but {name!r} holds lists or records. "
            "Convert them to text"
        )
    return column


def exact_ids(ids: Any) -> np.ndarray:
    """The ids as an array, with every digit and gap. It warns of any that were already rounded."""
    labels = np.asarray(ids)
    # Given a gap, NumPy would round long ids to floats, or spell the gap as the text "nan".
    if labels.ndim == 1 and labels.dtype.kind in "fU":
        if not hasattr(ids, "astype"):
            labels = np.asarray(ids, object)
        elif ids.dtype.kind not in "fU":
            labels = np.asarray(ids.astype(object))
    are_floats = pd.api.types.infer_dtype(labels) == "floating"
    if are_floats and np.spacing(np.abs(labels[pd.notna(labels)]).max(initial=0.0)) > 1:
        warnings.warn(
            "the ids are floats too large to hold every digit, so separate orders may count as "
            "one. pandas rounds whole numbers in this way when a merge or a file leaves gaps "
            "among them. Hold the ids as text or as 'Int64' from the start",
            stacklevel=2,
        )
    return labels


def group_each_day(
    tape: pd.DataFrame, seed: int, find_heads: Callable[[Day, np.random.Generator], np.ndarray]
) -> np.ndarray:
    """Ids from 0, in order of first trade, given the row of each trade's first sibling.

    A row of -1 marks a trade in no group. Its id is NaN, and the ids are then floats.
    """
    tape = one_tape(tape)
    seed = whole("seed", seed, least=0)
    ids = np.empty(len(tape), np.int64)
    row = used = 0
    for day in each_day(tape):
        # Keyed on the day's content, not its number, which changes when it is read alone.
        key = (len(day), int(day.elapsed[-1]))
        head = find_heads(day, np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key)))
        started = np.cumsum(head == np.arange(len(day)))
        ids[row : row + len(day)] = np.where(head < 0, -1, started[head] + (used - 1))
        row, used = row + len(day), used + started[-1]
    return np.where(ids < 0, np.nan, ids) if (ids < 0).any() else ids
