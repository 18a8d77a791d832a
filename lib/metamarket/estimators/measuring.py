"""The one pass over days that measures any number of statistics."""

from __future__ import annotations

import reprlib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import overload

import numpy as np
import pandas as pd

from metamarket.estimators.day import Day, Source, each_day, private_copy
from metamarket.estimators.resampling import ESTIMATE_COLUMNS, tidy, times_drawn
from metamarket.estimators.statistic import Statistic, Sums, is_ours

BLOCKS = 10
# Beyond this many, days share a group and are resampled together, so memory stops growing.
MOST_GROUPS = 200


@overload
def measure(source: Source, statistic: Statistic, /) -> pd.DataFrame: ...
@overload
def measure(
    source: Source, first: Statistic, second: Statistic, /, *more: Statistic
) -> tuple[pd.DataFrame, ...]: ...
def measure(source: Source, *statistics: Statistic) -> pd.DataFrame | tuple[pd.DataFrame, ...]:
    """Measure statistics on a tape, or on an iterable of days, in one pass and constant memory.

    No lag or window spans two days. Errors come from resampling days. A single day is cut into
    ten blocks that stand in for days, which understates the errors if memory outlasts a block.
    Each tape of an iterable starts a new day, so a day must not be split between two of them.
    Runs of one market with one seed share their days, which makes the errors too small. A day
    that repeats one of the first 1,000 brings a warning, unless it has fewer than 40 trades.
    A tape is a pandas DataFrame, or any table that speaks Arrow, such as one of Polars.
    Each day's trades must be in time order. This is checked from `timestamp`, or else from an
    index of times. Text is not parsed, so convert it first with `pandas.to_datetime`.

    Returns
    -------
    pandas.DataFrame, or one for each statistic
        Columns that label the row; its `value`, standard error `se` and 95% interval `low` to
        `high`; a `note` that says why, if the value is NaN; and the number of `groups` of days
        and the `resamples`, from which fits and `combine` get their errors. Printing leaves
        the last two out. For a built-in statistic, a row with a value counts only the groups that
        have data for it, so a bin that few days fall in has a wider interval.

    See Also
    --------
    study : Simulate and measure in one step.
    join_tapes : Several tapes as one.
    fit_power_law, combine : Exponents and formulas, with their errors.

    References
    ----------
    Efron (1979), "Bootstrap methods: another look at the jackknife", Annals of Statistics 7(1), 1.

    Examples
    --------
    >>> days = mm.simulate_days(mm.scenario("C-VD-VF"), days=5, metaorders=200)
    >>> signs, signature = mm.measure(days, mm.SignAutocorrelation(), mm.Signature(T=[10, 10**6]))
    >>> signature.note.tolist()
    ['', 'too little data']
    """
    check_statistics(statistics)
    return finish(statistics, _reduce_days(each_day(source), statistics))


def check_statistics(statistics: Sequence[Statistic]) -> None:
    """Refuse anything but one or more statistics."""
    if not statistics or not all(isinstance(each, Statistic) for each in statistics):
        raise ValueError(f"give one or more statistics, such as Signature(); got {statistics!r}")


def reduce_day(day: Day, statistics: Sequence[Statistic]) -> Sums:
    """One day's sums for each statistic."""
    return [_checked_sums(each, each.reduce(_lent(day, each)), day) for each in statistics]


def _reduce_blocks(day: Day, statistic: Statistic) -> Sums:
    """One statistic's sums for each block of a tape's only day."""
    blocks = statistic.reduce_blocks(_lent(day, statistic), BLOCKS)
    blocks = [_checked_sums(statistic, sums, day) for sums in blocks]
    if not is_ours(statistic.reduce) and _counts_days(blocks, len(day)):
        warnings.warn(
            f"{type(statistic).__name__} seems to count days, but the tape has one day, so "
            f"{len(blocks)} parts of it stood in for days. A total for each day is then too small",
            stacklevel=2,
        )
    return blocks


def _counts_days(blocks: Sums, trades: int) -> bool:
    """A sum that is 1 in every block is a count of days, unless each block is one trade."""
    ones = (set(np.flatnonzero(sums == 1)) for sums in blocks)
    return 1 < len(blocks) < trades and bool(set.intersection(*ones))


def _lent(day: Day, statistic: Statistic) -> Day:
    """A user's code may write into its arrays, which other statistics read too."""
    return day if is_ours(statistic.reduce) else private_copy(day)


def _checked_sums(statistic: Statistic, sums: object, day: Day) -> np.ndarray:
    """A copy in floats: lists, booleans, small integers and Series each add in their own way."""
    checked = _floats(statistic, "reduce", sums)
    if not np.isfinite(checked).all():
        advice = (
            "Return sums and counts, 0 where there is nothing to add, and divide in estimate"
            if not is_ours(statistic.reduce)
            else "They overflow: give volumes and prices in a larger unit, or lower the exponent a"
        )
        raise ValueError(
            f"the sums of {type(statistic).__name__} are NaN or infinite on day "
            f"{day.tape['day'].iloc[0]}. {advice}"
        )
    return checked


def _floats(statistic: Statistic, method: str, values: object) -> np.ndarray:
    with suppress(TypeError, ValueError):
        if values is not None and np.asarray(values).dtype.kind in "biufO":
            return np.array(values, dtype=float)
    raise ValueError(
        f"{type(statistic).__name__}.{method} must return an array of real numbers; "
        f"got {reprlib.repr(values)}"
    )


def _reduce_days(days: Iterator[Day], statistics: Sequence[Statistic]) -> Iterator[Sums]:
    first, second = next(days, None), next(days, None)
    if first is None:
        raise ValueError("there are no trades to measure (an iterator of days can be used once)")
    if second is None:
        blocks = [_reduce_blocks(first, each) for each in statistics]
        yield from map(list, zip(*blocks, strict=True))
        return
    yield reduce_day(first, statistics)
    yield reduce_day(second, statistics)
    del first, second
    for day in days:
        yield reduce_day(day, statistics)


def finish(
    statistics: Sequence[Statistic], reduced: Iterable[Sums]
) -> pd.DataFrame | tuple[pd.DataFrame, ...]:
    """Merge each day's sums, in order, into the result tables."""
    groups: list[Sums] = []
    for index, sums in enumerate(reduced):
        for statistic, new, first in zip(statistics, sums, (groups or [sums])[0], strict=True):
            if new.shape != first.shape:
                raise ValueError(
                    f"{type(statistic).__name__}.reduce must return the same shape for every day; "
                    f"got {first.shape}, then {new.shape}"
                )
        if index < MOST_GROUPS:
            groups.append(sums)
        else:
            slot = index % MOST_GROUPS
            groups[slot] = [old + new for old, new in zip(groups[slot], sums, strict=True)]
    tables = tuple(
        _table(statistic, np.array([group[i] for group in groups], dtype=float))
        for i, statistic in enumerate(statistics)
    )
    return tables[0] if len(tables) == 1 else tables


def _table(statistic: Statistic, groups: np.ndarray) -> pd.DataFrame:
    name = type(statistic).__name__
    with np.errstate(all="ignore"):
        sums = np.tensordot(times_drawn(len(groups)).astype(float), groups, axes=1)
        if not np.isfinite(sums).all():
            raise ValueError(
                f"the sums of {name} overflow: "
                "give volumes in a larger unit, or lower the exponent a"
            )
        draws = _floats(statistic, "estimate", statistic.estimate(sums))
        described = {key: np.ravel(values) for key, values in statistic.describe(sums[0]).items()}
    if not isinstance(labels := statistic.labels(), pd.DataFrame):
        raise ValueError(f"{name}.labels must return a DataFrame; got {type(labels).__name__}")
    if taken := [column for column in ESTIMATE_COLUMNS if column in labels]:
        warnings.warn(
            f"{name}.labels has the columns {taken}, which the result's own columns replace: "
            "give them other names",
            stacklevel=2,
        )
    if draws.shape[:1] != sums.shape[:1] or draws[0].size != len(labels):
        raise ValueError(
            f"{name}.estimate must return a row for each resample and a column for each label, "
            f"shape {(len(sums), len(labels))}; got {draws.shape}. The first axis of sums runs "
            "over resamples, so write sums[:, 0] for the first sum"
        )
    table = tidy(labels, draws.reshape(len(sums), -1), _groups_with_data(statistic, groups))
    table["groups"] = table["groups"].where(table["value"].notna(), len(groups))
    return statistic.select(table.assign(**described)).reset_index(drop=True)


def _groups_with_data(statistic: Statistic, groups: np.ndarray) -> np.ndarray | int:
    """How many groups each row rests on. A day with nothing in a bin is no evidence about it."""
    # Ours are ratios, which are 0/0 on such a day. A user's formula may need several days.
    if not is_ours(statistic.estimate):
        return len(groups)
    with np.errstate(all="ignore"):
        # An estimate may check its first row, which must therefore be the total.
        alone = statistic.estimate(np.concatenate([groups.sum(axis=0, keepdims=True), groups]))[1:]
    return (~np.isnan(alone)).sum(axis=0).ravel()
