"""When each day of a tape opens and closes. Times are in nanoseconds."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from metamarket.estimators.day import checked_numbers, complete_column
from metamarket.estimators.mixtures import (
    check_not_interleaved,
    check_one_market,
    check_one_session,
)
from metamarket.simulation.market import FIRST_OPEN, TICKS_PER_DATE
from metamarket.simulation.metaorders import TICKS_PER_MS


class Sessions(NamedTuple):
    """The time of each trade, and for each day its number, first row, open and close."""

    time: np.ndarray
    days: np.ndarray
    edges: np.ndarray
    opens: np.ndarray
    closes: np.ndarray

    def rows(self, session: int) -> slice:
        return slice(self.edges[session], self.edges[session + 1])


def described_groups(tape: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The parameters that a simulated tape remembers, by group. A lone group is named ``""``."""
    return {"": tape.attrs["params"]} if "params" in tape.attrs else tape.attrs.get("groups", {})


def sessions_of(tape: pd.DataFrame) -> Sessions:
    """A simulated day keeps its hours. Any other runs from its first trade to its last."""
    _check_tape(tape)
    day, time = tape["day"].to_numpy(), times_of(tape)
    edges = np.concatenate([[0], np.flatnonzero(day[1:] != day[:-1]) + 1, [len(day)]])
    opens, closes = time[edges[:-1]], time[edges[1:] - 1]
    if (back := (time[1:] < time[:-1]) & (day[1:] == day[:-1])).any():
        raise ValueError(
            f"tape must be in time order, but its timestamp goes back at row {back.argmax() + 1}. "
            "If it holds several runs, join them with join_tapes([a, b]). If it is one market's "
            "tape, sort it by 'day' and 'timestamp'"
        )
    # Stacked runs may reuse the numbers of their days, but stacking them drops these attrs.
    if {"seed", "reading"} & set(tape.attrs):
        check_not_interleaved(day[edges[:-1]])
    for first, end in pairwise(edges):
        check_one_market(rows := tape.iloc[first:end])
        check_one_session(rows)
    if (groups := described_groups(tape)) and "metaorders" in tape.attrs:
        nu = sum(params["nu"] for params in groups.values())
        length = math.ceil(tape.attrs["metaorders"] / nu * TICKS_PER_MS)
        bells = open_before(opens)
        if (closes <= bells + length).all():  # Unless its times have been changed.
            opens, closes = bells, bells + length
    return Sessions(time, day[edges[:-1]], edges, opens, closes)


def open_before(time: np.ndarray) -> np.ndarray:
    """The last time of day, up to `time`, at which simulated days open."""
    return time - (time - FIRST_OPEN) % TICKS_PER_DATE


def times_of(tape: pd.DataFrame, column: str = "timestamp") -> np.ndarray:
    return tape[column].to_numpy("M8[ns]").view(np.int64)


def _check_tape(tape: pd.DataFrame) -> None:
    if tape.empty:
        raise ValueError("tape must hold at least one trade, but it is empty")
    for name in ("sign", "volume", "price"):
        checked_numbers(tape, name)
    complete_column(tape, "day")
    if (time := complete_column(tape, "timestamp")).dtype.kind != "M":
        raise ValueError(f"the tape's 'timestamp' must hold datetimes; got {time.dtype}")
