"""Standard errors and intervals, from days drawn again with replacement (the bootstrap).

An array of "draws" has the estimate in row 0 and one resample in each further row.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket.estimators.results import Results

RESAMPLES = 200
# An estimate that one resample in twenty cannot form rests on three days or fewer.
MOST_FAILED = 0.05
ESTIMATE_COLUMNS = ("value", "se", "low", "high", "note", "groups", "resamples")


def times_drawn(groups: int) -> np.ndarray:
    """How often each group counts: once in row 0, and at random in each resample.

    The resamples depend only on the number of groups, so statistics of one tape stay paired.
    """
    drawn = np.random.default_rng(0).multinomial(groups, np.full(groups, 1 / groups), RESAMPLES)
    return np.vstack([np.ones(groups, drawn.dtype), drawn])


def tidy(
    labels: pd.DataFrame,
    draws: np.ndarray,
    groups: ArrayLike,
    gap: str | Sequence[str] = "too little data",
) -> pd.DataFrame:
    """One row for each label, with its estimate and 95% interval, or NaN and the `gap` reason.

    `groups` is the number of groups of days that the estimates rest on: one for all, or one each.
    """
    from scipy.special import stdtrit

    groups = np.full(len(labels), groups, np.int64)
    draws = np.where(np.isfinite(draws), draws, np.nan)
    missing = np.isnan(draws[0]) | (np.isnan(draws[1:]).mean(axis=0) > MOST_FAILED) | (groups < 2)
    draws[:, missing] = np.nan
    se = np.full(len(labels), np.nan)
    freedom = np.maximum(groups - 1, 1)
    if not missing.all():
        # Scaling first keeps the squares of high moments finite.
        scale = np.nanmax(np.abs(draws[:, ~missing]), axis=0) + np.finfo(float).tiny
        spread = scale * np.nanstd(draws[1:, ~missing] / scale, axis=0, ddof=1)
        se[~missing] = spread * np.sqrt(groups / freedom)[~missing]
    margin = se * stdtrit(freedom, 0.975)
    table = labels.reset_index(drop=True).assign(
        value=draws[0],
        se=se,
        low=draws[0] - margin,
        high=draws[0] + margin,
        note=np.where(missing, gap, ""),
        groups=groups,
        resamples=list(draws[1:].T),
    )
    return Results(table)


def check_table(table: pd.DataFrame, *labels: str) -> None:
    """Refuse anything but one result table that has these labels."""
    if not isinstance(table, pd.DataFrame):
        raise ValueError(f"expected one table, a result of measure; got {type(table).__name__}")
    if absent := [name for name in ("value", "groups", "resamples") if name not in table.columns]:
        raise ValueError(f"the table lacks the columns {absent}: pass a result of measure")
    if absent := [name for name in labels if name not in table.columns]:
        raise ValueError(
            f"the table lacks the columns {absent}, so it is of another statistic; "
            f"got one labelled by {labels_of(table)}"
        )
    if table.empty:
        raise ValueError("the table has no rows")
    if isinstance(table["resamples"].iloc[0], str):
        raise ValueError(
            "the table's resamples are text, as after a CSV file: store it as Parquet or a pickle"
        )


def draws_of(table: pd.DataFrame) -> np.ndarray:
    """The draws behind a table, one column for each of its rows."""
    draws = np.vstack([table["value"].to_numpy(float), np.stack(list(table["resamples"])).T])
    lowest, highest = np.fmin.reduce(draws[1:]), np.fmax.reduce(draws[1:])
    # With no spread, as in an exact result, a value may differ from its resamples by rounding.
    margin = highest - lowest + 1e-6 * np.abs(draws[0])
    if ((draws[0] < lowest - margin) | (draws[0] > highest + margin)).any():
        warnings.warn(
            "the table's 'value' seems to have been changed without its 'resamples', so errors "
            "may be wrong. Change both with combine, as in combine(lambda x: 100 * x, table)",
            stacklevel=2,
        )
    return draws


def labels_of(table: pd.DataFrame) -> list[str]:
    """The columns that say what each row is: those before `value`."""
    return list(table.columns[: table.columns.get_loc("value")])


def combine(
    formula: Callable[..., np.ndarray], *estimates: pd.DataFrame | pd.Series
) -> pd.DataFrame | pd.Series:
    """Apply a formula to estimates, and carry their errors through it, resample by resample.

    Parameters
    ----------
    formula
        A function of as many arrays as there are estimates. Axis 0 of an array holds the value and
        then its 200 resamples, and axis 1 runs over the table's rows. The formula must not mix
        resamples, so write ``x / x.max(axis=1, keepdims=True)``, not ``x / x.max()``. To check
        this, `combine` calls the formula twice more, on made-up arrays.
    estimates
        Rows of result tables, or whole tables of one length. Their rows are paired in order,
        whatever their labels, and the first table gives the labels.

    See Also
    --------
    measure, fit_power_law : Where estimates come from.

    References
    ----------
    Efron (1979), "Bootstrap methods: another look at the jackknife", Annals of Statistics 7(1), 1.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("NC-NVD-VF"), days=5, metaorders=500)
    >>> signature = mm.measure(tape, mm.Signature(T=[1, 100]))
    >>> ratio = mm.combine(lambda short, long: long / short, signature.iloc[0], signature.iloc[1])
    >>> bool(ratio.low < ratio.value < ratio.high)
    True
    """
    if not callable(formula):
        raise ValueError(f"formula must be a function; got {type(formula).__name__}")
    tables = [e.to_frame().T.infer_objects() if isinstance(e, pd.Series) else e for e in estimates]
    for table in tables:
        check_table(table)
    if not tables or any(len(table) not in (1, len(tables[0])) for table in tables):
        lengths = [len(table) for table in tables]
        raise ValueError(f"estimates must be rows, or tables of one length; got lengths {lengths}")
    given = [draws_of(table) for table in tables]
    with np.errstate(all="ignore"):
        draws = np.array(formula(*map(np.copy, given)))
    if np.shape(draws) != (shape := (1 + RESAMPLES, len(tables[0]))):
        raise ValueError(f"formula must keep its arrays' shape, {shape}; got {np.shape(draws)}")
    if _mixes_resamples(formula, given, draws):
        warnings.warn(
            "the formula seems to mix resamples, which gives a wrong result. Axis 0 of its arrays "
            "runs over resamples and axis 1 over the table's rows: write x[:, :1] for the first "
            "row, and x.sum(axis=1, keepdims=True) for the sum of the rows",
            stacklevel=2,
        )
    groups = np.min(np.broadcast_arrays(*(table["groups"].to_numpy(int) for table in tables)), 0)
    result = tidy(tables[0][labels_of(tables[0])], draws, groups, "the formula has no value here")
    for name in tables[0].columns.intersection(["fit_from", "fit_to"]):
        result[name] = tables[0][name].to_numpy()
    return result.iloc[0] if isinstance(estimates[0], pd.Series) else result


def _mixes_resamples(
    formula: Callable[..., np.ndarray], given: list[np.ndarray], draws: np.ndarray
) -> bool:
    """Whether a draw's result changes when all the other draws become copies of it."""
    # A formula that has worked on the real draws must not fail because of these.
    with np.errstate(all="ignore"), suppress(Exception):
        rounding = 1e-6 * np.where(np.isfinite(draws), np.abs(draws), 0).max() + 1e-12
        for row in (0, -1):
            alone = formula(*(np.tile(each[row], (len(each), 1)) for each in given))
            if (np.abs(np.asarray(alone, dtype=float)[row] - draws[row]) > rounding).any():
                return True
    return False
