"""Exponents and peaks of measured curves, refitted on every resample to give their errors."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Real

import numpy as np
import pandas as pd

from metamarket._checks import switch
from metamarket.estimators.resampling import RESAMPLES, check_table, draws_of, labels_of, tidy

OFFSET_EXPONENTS = np.arange(0.01, 8, 0.01)


class NoFit(Exception):
    """The reason why one curve cannot be fitted. It becomes that row's note."""


def fit_each_curve(
    table: pd.DataFrame,
    over: str,
    fit_range: tuple[float, float],
    fit: Callable[[pd.DataFrame], np.ndarray],
    parameters: tuple[str, ...] = (),
) -> pd.DataFrame:
    """Apply `fit`, which returns draws, to the part of each curve that is within the range."""
    check_table(table)
    numeric = table.infer_objects().select_dtypes("number").columns
    if not isinstance(over, str) or over not in numeric:
        allowed = [name for name in labels_of(table) if name in numeric]
        raise ValueError(f"over must be a column of numbers, one of {allowed}; got {over!r}")
    is_pair = np.shape(fit_range) == (2,) and all(isinstance(end, Real) for end in fit_range)
    lowest, highest = fit_range if is_pair else (np.nan, np.nan)
    if not lowest < highest:
        raise ValueError(f"fit_range must be a pair (lowest, highest); got {fit_range!r}")
    by = [name for name in labels_of(table) if name != over]
    if "resamples" in by:
        raise ValueError(
            "the columns before 'value' tell curves apart, and 'resamples' is among them: "
            "keep the columns in the order that measure gave them"
        )
    labels: list[dict[str, object]] = []
    draws, groups, notes = [], [], []
    for key, curve in table.groupby(by, sort=False, dropna=False) if by else [((), table)]:
        points = curve[curve[over].between(lowest, highest)].sort_values(over)
        note = "too noisy to fit"
        try:
            if len(gaps := points[over][points["value"].isna()]):
                raise NoFit(f"no value at {over} = {gaps.iloc[0]:g}")
            if len(repeats := points[over][points[over].duplicated()]):
                raise NoFit(
                    f"{over} = {repeats.iloc[0]:g} is repeated: "
                    "a column that tells curves apart must come before 'value'"
                )
            with np.errstate(all="ignore"):
                fitted = fit(points).reshape(1 + RESAMPLES, -1)
        except NoFit as reason:
            fitted, note = np.full((1 + RESAMPLES, len(parameters) or 1), np.nan), str(reason)
            if len(curve) == 1 < len(table):
                note += f"; rows that differ in {by}, the columns before 'value', are fitted apart"
        label = dict(zip(by, key, strict=True))
        labels += [label | {"parameter": name} for name in parameters] or [label]
        draws.append(fitted)
        # In a harmonic mean the points with few days count most, as they do in the fit's error.
        counts = (points if len(points) else curve)["groups"].to_numpy(float)
        groups += [round(1 / np.mean(1 / counts))] * fitted.shape[1]
        notes += [note] * fitted.shape[1]
    result = tidy(pd.DataFrame(labels), np.hstack(draws), groups, notes)
    return result.assign(fit_from=lowest, fit_to=highest)


def need_points(points: pd.DataFrame, count: int) -> None:
    """Give up on a curve with fewer than `count` points."""
    if len(points) < count:
        raise NoFit(f"{len(points)} points in the fit range, and the fit needs {count}")


def log_draws(points: pd.DataFrame, over: str) -> np.ndarray:
    """The logarithm of the draws of a curve whose values are all positive."""
    draws = draws_of(points)
    if (draws[0] <= 0).any():
        where = points[over].to_numpy()[draws[0] <= 0][0]
        raise NoFit(f"the value at {over} = {where:g} is not positive, so it has no logarithm")
    if (draws <= 0).any():
        # Dropping the resamples that cross zero would shrink the error; linearise instead.
        return np.log(draws[0]) + draws / draws[0] - 1
    return np.log(draws)


def fit_power_law(
    table: pd.DataFrame, over: str, fit_range: tuple[float, float], *, offset: bool = False
) -> pd.DataFrame:
    r"""The exponent of each curve in a table: the slope of log value against log `over`.

    Parameters
    ----------
    table
        A result of `measure`, or some of its rows. Its other labels, the columns before
        `value`, tell curves apart.
    over
        The column on the horizontal axis, such as ``"T"`` or ``"lag"``.
    fit_range
        The lowest and highest `over` to use, both included. Each point has the same weight.
    offset
        Fit :math:`a_0 + a_1 T^\zeta` instead, by least squares on relative errors.

    Returns
    -------
    pandas.DataFrame
        A row for each curve, whose `value` is the exponent, with `fit_from`, `fit_to`, the
        `prefactor` and the `offset`. A curve with a gap, or a value that is not positive, gets
        NaN and a `note`.

    See Also
    --------
    combine : Formulas of exponents, with their errors.

    References
    ----------
    Efron (1979), "Bootstrap methods: another look at the jackknife", Annals of Statistics 7(1), 1.

    Examples
    --------
    >>> ramp = pd.DataFrame({"day": 0, "price": np.arange(1000.0)})
    >>> moments = mm.measure(ramp, mm.PriceMoments())
    >>> mm.fit_power_law(moments, "T", (1, 50)).value.round(6).tolist()
    [2.0, 4.0, 6.0]
    """
    offset = switch("offset", offset)

    def fit(points: pd.DataFrame) -> np.ndarray:
        need_points(points, 4 if offset else 2)
        x, log_y = points[over].to_numpy(float), log_draws(points, over)
        if x[0] <= 0:
            raise NoFit(f"{over} = {x[0]:g} has no logarithm")
        return _with_offset(x, log_y) if offset else _straight(x, log_y)

    names = ("exponent", "prefactor", "offset")
    fitted = fit_each_curve(table, over, fit_range, fit, names)
    exponents, prefactors, offsets = (fitted.iloc[i :: len(names)] for i in range(len(names)))
    return (
        exponents.drop(columns="parameter")
        .assign(prefactor=prefactors["value"].to_numpy(), offset=offsets["value"].to_numpy())
        .reset_index(drop=True)
    )


def _straight(x: np.ndarray, log_y: np.ndarray) -> np.ndarray:
    intercept, slope = np.linalg.pinv(np.vander(np.log(x), 2, increasing=True)) @ log_y.T
    return np.column_stack([slope, np.exp(intercept), np.zeros_like(slope)])


def _with_offset(x: np.ndarray, log_y: np.ndarray) -> np.ndarray:
    """For a given exponent the two coefficients are linear, so only the exponent is searched."""
    unit = log_y[0].mean()
    inverse = np.exp(unit - log_y)

    def solve(power: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        first = inverse / np.linalg.norm(inverse, axis=-1, keepdims=True)
        column = inverse * power
        overlap = (first * column).sum(axis=-1)
        second = column - overlap[..., None] * first
        slope = second.sum(axis=-1) / (second**2).sum(axis=-1)
        level = (first.sum(axis=-1) - slope * overlap) / np.linalg.norm(inverse, axis=-1)
        misfit = ((level[..., None] * inverse + slope[..., None] * column - 1) ** 2).sum(axis=-1)
        return level, slope, misfit

    misfit = solve((x / x[-1]) ** OFFSET_EXPONENTS[:, None, None])[2]
    exponent = _summit(OFFSET_EXPONENTS, -misfit.T)
    if np.isnan(exponent[0]):
        raise NoFit("no exponent between 0 and 8 fits")
    level, slope, _ = solve((x / x[-1]) ** exponent[:, None])
    return np.column_stack(
        [exponent, slope * np.exp(unit) / x[-1] ** exponent, level * np.exp(unit)]
    )


def _summit(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Where each row of y peaks, by a parabola through its top three points; NaN at an end."""
    top = y.argmax(axis=1)
    middle = np.clip(top, 1, len(x) - 2)
    x0, x1, x2 = (x[middle + shift] for shift in (-1, 0, 1))
    y0, y1, y2 = (y[np.arange(len(y)), middle + shift] for shift in (-1, 0, 1))
    rise, fall = (y1 - y0) / (x1 - x0), (y2 - y1) / (x2 - x1)
    summit = (x0 + x1) / 2 + rise / (rise - fall) * (x2 - x0) / 2
    return np.where(top == middle, summit, np.nan)


def find_peak(table: pd.DataFrame, over: str) -> pd.DataFrame:
    """Where each curve in a table is highest, interpolating between values of `over`.

    A curve that is highest at one of its ends gets NaN and a `note`.

    See Also
    --------
    Correlation : A curve with a peak.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 4.6, for the peak of the
    correlation.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("C-NVD-VF"), days=10, metaorders=5000)
    >>> peak = mm.find_peak(mm.measure(tape, mm.Correlation(T=10)), "a")
    >>> round(float(peak.value[0]), 1)
    0.5
    """

    def fit(points: pd.DataFrame) -> np.ndarray:
        need_points(points, 3)
        summit = _summit(points[over].to_numpy(float), draws_of(points))
        if np.isnan(summit[0]):
            raise NoFit(f"the curve is highest at an end of the range of {over}")
        return summit

    peaks = fit_each_curve(table, over, (-np.inf, np.inf), fit)
    return peaks.assign(fit_from=table[over].min(), fit_to=table[over].max())
