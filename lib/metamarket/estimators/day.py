"""A tape, cut into days and checked."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from metamarket.estimators.mixtures import (
    KEEP_APART,
    check_not_interleaved,
    check_not_repeated,
    check_one_flow,
    check_one_market,
    check_one_session,
)

Source: TypeAlias = pd.DataFrame | Iterable[pd.DataFrame]
Shared = TypeVar("Shared")

# By column: the test of its values, and that test in words.
_ALLOWED: dict[str, tuple[Callable[[np.ndarray], np.ndarray], str]] = {
    "sign": (lambda sign: np.abs(sign) == 1, "+1 or -1"),
    "volume": (lambda q: (q > 0) & (q < np.inf), "finite and above 0"),
    "price": (np.isfinite, "finite"),
}


class Day:
    """One day of a tape, as a `Statistic` sees it.

    `tape` is its rows; `sign`, `volume` and `price` are checked float arrays; `daily_volume` is
    the whole day's, even when this is one block of a day. `elapsed` is the nanoseconds since its
    first trade.

    See Also
    --------
    Statistic : An example of its use.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 5, where the daily volume is
    written :math:`V_D`.

    Examples
    --------
    >>> day = mm.Day(pd.DataFrame({"day": 0, "sign": [1, -1, 1], "volume": [5, 3, 2]}))
    >>> len(day), day.daily_volume, float(day.sign @ day.volume)
    (3, 10.0, 4.0)
    """

    def __init__(self, tape: pd.DataFrame, whole: Day | None = None) -> None:
        self.tape = tape
        self._whole = whole
        self._shared: dict[tuple[Any, ...], Any] = {}

    def __len__(self) -> int:
        return len(self.tape)

    @cached_property
    def sign(self) -> np.ndarray:
        return checked_numbers(self.tape, "sign")

    @cached_property
    def volume(self) -> np.ndarray:
        return checked_numbers(self.tape, "volume")

    @cached_property
    def price(self) -> np.ndarray:
        return checked_numbers(self.tape, "price")

    @cached_property
    def elapsed(self) -> np.ndarray:
        time = _column(self.tape, "timestamp")
        if time.dtype.kind not in "Mm":
            raise ValueError(
                f"a clock needs the tape's 'timestamp' to hold datetimes; got {time.dtype}"
            )
        return (time - time.iloc[0]).to_numpy("m8[ns]").view(np.int64)

    @cached_property
    def daily_volume(self) -> float:
        return float(self.volume.sum()) if self._whole is None else self._whole.daily_volume

    def blocks(self, count: int) -> list[Day]:
        """Consecutive parts with nearly equal numbers of trades."""
        cuts = block_cuts(len(self), count)
        return [Day(self.tape.iloc[i:j], self) for i, j in pairwise(cuts)]

    def shared(self, compute: Callable[..., Shared], *arguments: Any) -> Shared:
        """``compute(day, *arguments)``, done once however many statistics ask for it."""
        key = (compute, *arguments)
        if key not in self._shared:
            self._shared[key] = compute(self, *arguments)
        return self._shared[key]


def private_copy(day: Day) -> Day:
    """The same day, whose rows and arrays can be changed in place without harm to others."""
    copy = Day(day.tape.copy(), day)
    copy._shared = day._shared
    return copy


def block_cuts(trades: int, count: int) -> np.ndarray:
    """The rows at which a day's blocks begin, and the end of the last."""
    return np.unique(np.linspace(0, trades, count + 1).astype(int))


def _column(tape: pd.DataFrame, name: str) -> pd.Series:
    if name not in tape.columns:
        raise ValueError(
            f"the tape has no column {name!r}, only {list(tape.columns)}. "
            "read_tape makes a tape from a table of trades"
        )
    if isinstance(column := tape[name], pd.DataFrame):
        raise ValueError(f"the tape must have one column named {name!r}; got {column.shape[1]}")
    return column


def complete_column(tape: pd.DataFrame, name: str) -> pd.Series:
    """A column in which no value is missing."""
    if (column := _column(tape, name)).hasnans:
        row = column.index[np.argmax(column.isna().to_numpy())]
        raise ValueError(f"the tape's {name!r} is missing at row {row}: drop such rows")
    return column


def checked_numbers(tape: pd.DataFrame, name: str) -> np.ndarray:
    """The `sign`, `volume` or `price` of each trade, as floats."""
    column, (is_valid, allowed) = _column(tape, name), _ALLOWED[name]
    if not pd.api.types.is_numeric_dtype(column):
        raise ValueError(f"the tape's {name!r} must hold numbers; got {column.dtype}")
    values = np.ascontiguousarray(column.to_numpy(float, na_value=np.nan))
    if not (valid := is_valid(values)).all():
        row = np.argmin(valid)
        raise ValueError(
            f"the tape's {name!r} must be {allowed}; got {values[row]} at row {tape.index[row]}"
        )
    return values


def as_frame(tape: object) -> pd.DataFrame:
    """A tape as a DataFrame whose days and times are columns, even if they were its index."""
    if not isinstance(tape, pd.DataFrame):
        if not _speaks_arrow(tape):
            raise ValueError(
                "expected a tape (a table of pandas, Polars or Arrow) or an iterable of them; "
                f"got {type(tape).__name__}"
            )
        return as_frame(_from_arrow(tape))
    index = tape.index
    lifted = {name: index.get_level_values(name) for name in {"day", "timestamp"} & {*index.names}}
    for level in map(index.get_level_values, range(index.nlevels)):
        if level.name not in ("day", "start") and _holds_times(level):
            lifted.setdefault("timestamp", level)
    lifted = {name: cells.infer_objects() for name, cells in lifted.items() if name not in tape}
    return _with_plain_times(tape.assign(**lifted).reset_index(drop=True) if lifted else tape)


def one_tape(tape: object) -> pd.DataFrame:
    """As `as_frame`, for the functions that cannot take an iterable of tapes."""
    if isinstance(tape, list | tuple | Iterator):
        raise ValueError(
            f"tape must be one table, such as a DataFrame; got {type(tape).__name__}. "
            "Join several with join_tapes"
        )
    return as_frame(tape)


def _with_plain_times(tape: pd.DataFrame) -> pd.DataFrame:
    """Categories sort as they are listed, not by value. Text keeps its list, which may be right."""
    time = tape.get("timestamp")
    if isinstance(time, pd.Series) and isinstance(time.dtype, pd.CategoricalDtype):
        listed = time.cat.categories
        if _holds_times(listed) or listed.dtype.kind in "iuf":
            return tape.assign(timestamp=time.to_numpy())
    return tape


def _holds_times(values: pd.Index) -> bool:
    values = getattr(values, "categories", values)
    return values.dtype.kind in "Mm" or values.inferred_type in ("datetime", "timedelta", "period")


def _speaks_arrow(value: object) -> bool:
    return hasattr(value, "__arrow_c_stream__") and not hasattr(value, "dtype")  # not one column


def _from_arrow(tape: object) -> pd.DataFrame:
    import pyarrow as pa

    table = pa.table(tape)
    for at, field in enumerate(table.schema):
        # Polars numbers its categories with unsigned integers, which pandas does not take.
        if pa.types.is_dictionary(field.type):
            signed = pa.dictionary(pa.int64(), field.type.value_type)
            table = table.set_column(at, field.name, table[at].cast(signed))
    # pandas would round whole numbers that have gaps to floats, and long ids would merge.
    exact = {
        name: pd.arrays.ArrowExtensionArray(column)
        for name, column in zip(table.column_names, table.columns, strict=True)
        if pa.types.is_integer(column.type) and column.null_count
    }
    return table.to_pandas().assign(**exact)


def is_stream(source: object) -> bool:
    """Whether this is an iterable of tapes, and not one tape."""
    is_one = isinstance(source, pd.DataFrame | str) or _speaks_arrow(source)
    return isinstance(source, Iterable) and not is_one


def each_tape(source: Source) -> Iterator[pd.DataFrame]:
    """A tape, or each tape in an iterable, unless it is empty."""
    tapes = source if is_stream(source) else [source]
    return (tape for tape in map(as_frame, tapes) if not tape.empty)


def day_cuts(tape: pd.DataFrame) -> list[int]:
    """The rows at which a tape's days begin, and the end of the last."""
    day = complete_column(tape, "day").to_numpy()
    cuts = [0, *(np.flatnonzero(day[1:] != day[:-1]) + 1), len(day)]
    check_not_interleaved(day[cuts[:-1]])
    return cuts


def each_day(source: Source) -> Iterator[Day]:
    """The days of a tape, or of each tape in an iterable."""
    seen: set[int] = set()
    for tape in each_tape(source):
        cuts = day_cuts(tape)
        for first, end in pairwise(cuts):
            rows = tape if len(cuts) == 2 else tape.iloc[first:end]
            if "timestamp" in rows and not _column(rows, "timestamp").is_monotonic_increasing:
                complete_column(rows, "timestamp")  # A missing time is the likelier fault.
                raise ValueError(
                    f"day {rows['day'].iloc[0]} is not in time order. {KEEP_APART}. "
                    "If it is one market's tape, sort it by 'timestamp'"
                )
            if "price" in rows and _column(rows, "price").dtype.kind in "iuf":
                check_one_market(rows)
            else:
                check_one_flow(rows)
            if "timestamp" in rows and rows["timestamp"].dtype.kind == "M":
                check_one_session(rows)
            check_not_repeated(rows, seen)
            yield Day(rows)
