"""When each day of a tape opens and closes. Times are in nanoseconds."""

from __future__ import annotations

import datetime
import math
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from metamarket.simulation.market import FIRST_OPEN, TICKS_PER_DATE
from metamarket.simulation.metaorders import TICKS_PER_MS
from metamarket.tapes.stored import REQUIRED

Duration = str | float | datetime.timedelta | np.timedelta64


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


def sessions_of(tape: Any) -> Sessions:
    """A simulated day keeps its hours. Any other runs from its first trade to its last."""
    _check_tape(tape)
    day, time = tape["day"].to_numpy(), times_of(tape)
    edges = np.concatenate([[0], np.flatnonzero(day[1:] != day[:-1]) + 1, [len(day)]])
    opens, closes = time[edges[:-1]], time[edges[1:] - 1]
    if (back := (time[1:] < time[:-1]) & (day[1:] == day[:-1])).any():
        raise ValueError(
            f"tape must be in time order, but its timestamp goes back at row {back.argmax() + 1}"
        )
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


def nanoseconds(name: str, value: Any) -> int:
    """A length of time. A bare number is in milliseconds, as everywhere in the model."""
    length = pd.NaT
    with suppress(ValueError, OverflowError):
        if isinstance(value, str):
            # pandas would read "5" as nanoseconds.
            length = pd.Timedelta(value) if ":" in value or value.strip()[-1:].isalpha() else pd.NaT
        elif isinstance(value, datetime.timedelta | np.timedelta64):
            length = pd.Timedelta(value)
        elif isinstance(value, Real) and not isinstance(value, bool):
            length = pd.Timedelta(round(float(value) * TICKS_PER_MS))
        if length >= pd.Timedelta(0):
            return int(length.as_unit("ns").value)
    raise ValueError(
        f"{name} must be a length of time, at least 0 and with its unit, such as '30s' or '5min'; "
        f"got {value!r}"
    )


def _check_tape(tape: Any) -> None:
    if not isinstance(tape, pd.DataFrame) or not set(REQUIRED) <= set(tape):
        found = list(tape) if isinstance(tape, pd.DataFrame) else type(tape).__name__
        raise ValueError(f"tape must be a DataFrame with the columns {REQUIRED}; got {found}")
    if tape.empty:
        raise ValueError("tape must hold at least one trade, but it is empty")
    for name in REQUIRED[1:]:
        column, is_time = tape[name], name == "timestamp"
        if column.dtype.kind not in ("M" if is_time else "iuf"):
            allowed = "datetimes" if is_time else "numbers"
            raise ValueError(f"the {name} of tape must hold {allowed}; got {column.dtype}")
        valid = column.notna() if is_time else np.isfinite(column.to_numpy(float, na_value=np.nan))
        if not valid.all():
            row = int(np.argmin(valid))
            raise ValueError(
                f"the {name} of tape must be finite; got {column.iloc[row]} at row {row}"
            )
