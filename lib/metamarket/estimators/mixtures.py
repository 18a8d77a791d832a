"""Noticing tapes that were badly combined: shuffled together, run together or given twice."""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd

KEEP_APART = (
    "Tapes of different runs or instruments must not be sorted together: "
    "pass them as a list, [a, b], or join them with join_tapes([a, b])"
)
SAMPLED_STEPS, FEWEST_STEPS = 400, 40
# Independent Gaussian prices have a ratio of 9 between these two quantiles of their steps.
SMALL_STEP, LARGE_STEP, HOP_RATIO = 0.1, 0.75, 40
NIGHT, DATE = pd.Timedelta(hours=6), pd.Timedelta(hours=24)
REMEMBERED_DAYS = 1000  # So that memory stops growing.


def check_one_market(day: pd.DataFrame) -> None:
    """Refuse two simulations in one day, and warn of any other price that follows two paths."""
    price = day["price"].to_numpy(float, na_value=np.nan)
    hops = _hops_between_paths(price)
    # A simulated price is exactly 0 at the open alone.
    opens_twice = 1 < np.count_nonzero(price[: len(price) // 2] == 0) < len(price) / 4
    if (hops or opens_twice) and begins_twice(day, "metaorder"):
        raise ValueError(
            f"day {day['day'].iloc[0]} holds two simulations shuffled together: "
            f"its metaorders begin twice. {KEEP_APART}"
        )
    if hops:
        warnings.warn(
            f"the tape's price hops between separate paths, as if it held two tapes. {KEEP_APART}",
            stacklevel=2,
        )


def check_one_flow(day: pd.DataFrame) -> None:
    """With no price to confirm it, this only warns: the user may have relabelled the metaorders."""
    if begins_twice(day, "metaorder"):
        warnings.warn(
            f"the tape's metaorders begin twice in a day, as if it held two tapes. {KEEP_APART}",
            stacklevel=2,
        )


def _hops_between_paths(price: np.ndarray) -> bool:
    """Whether many steps cross the whole day's range, while others are far smaller."""
    every = len(price) // SAMPLED_STEPS + 1
    with np.errstate(all="ignore"):
        steps = np.sort(np.abs(price[1::every] - price[:-1:every]))
        if len(steps := steps[steps > 0]) < FEWEST_STEPS:
            return False
        small, large = (steps[int(share * len(steps))] for share in (SMALL_STEP, LARGE_STEP))
        return bool(large > HOP_RATIO * small and large > price[::every].std() / 4)


def begins_twice(trades: pd.DataFrame, *ids: str) -> bool:
    """Whether an order, which these columns identify, has two first children."""
    if not {*ids, "rank"} <= set(trades.columns):
        return False
    return bool(trades.loc[trades["rank"].to_numpy() == 1, list(ids)].dropna().duplicated().any())


def check_not_interleaved(days: np.ndarray) -> None:
    """Refuse a day that comes back after another. `days` has one entry for each run of rows."""
    if len(days) > 1 and not pd.Index(days).is_unique:
        raise ValueError(
            f"the tape's days are interleaved. {KEEP_APART}. "
            "If it is one market's tape, sort it by 'day' and 'timestamp'"
        )


def check_one_session(day: pd.DataFrame) -> None:
    """Warn of a day that holds a night, as when tapes that each count days from 0 are stacked."""
    time = day["timestamp"]
    if (span := time.iloc[-1] - time.iloc[0]) <= DATE:
        return
    if (pause := time.diff().max()) > NIGHT and pause / span > 100 / len(day):
        warnings.warn(
            f"day {day['day'].iloc[0]} lasts {span} and pauses for {pause}, so windows will span "
            "that pause. If it is several days, pass their tapes as a list, or to join_tapes",
            stacklevel=2,
        )


def check_not_repeated(day: pd.DataFrame, seen: set[int]) -> None:
    """Warn if the day's fingerprint is among those `seen`, and otherwise add it to them."""
    if (mark := fingerprint(day)) in seen:
        warnings.warn(
            "a day seems to repeat an earlier day. Copies count as new evidence, so errors will be "
            "too small. Give each simulation its own seed, and each file only once",
            stacklevel=2,
        )
    elif mark is not None and len(seen) < REMEMBERED_DAYS:
        seen.add(mark)


def fingerprint(day: pd.DataFrame) -> int | None:
    """A number that copies of a day share, or None if two days could share it by chance."""
    every = len(day) // SAMPLED_STEPS + 1
    sample = [
        column.array[::every].to_numpy(float, na_value=np.nan).tobytes()
        for column in map(day.get, ("sign", "price"))
        if isinstance(column, pd.Series) and column.dtype.kind in "iuf"
    ]
    return hash((len(day), *sample)) if sample and len(day) >= FEWEST_STEPS else None
