"""Reading sigma_l and lambda off the correlation R_a(T), with Eq. 7."""

from __future__ import annotations

import numpy as np
import pandas as pd

from metamarket.estimators.fits import NoFit, fit_each_curve, log_draws, need_points
from metamarket.estimators.resampling import check_table

_PARAMETERS = {
    "A": ("sigma_l", "A", "misfit"),
    "B": ("sigma_l", "lam", "B", "misfit"),
    "AB": ("sigma_l", "lam", "A", "B", "misfit"),
}


def fit_correlation(
    table: pd.DataFrame, terms: str, fit_range: tuple[float, float] = (0, 1.49)
) -> pd.DataFrame:
    r"""Fit Eq. 7 to a measured `Correlation`, for each `T`, by least squares on :math:`\log R`.

    .. math::

        R_a(T) = e^{-\sigma_\ell^2 a^2 / 2}
        \left(A\, e^{\sigma_\ell^2 a / 2} + B\, e^{\lambda \sigma_\ell^2 a \log T}\right)

    Term B alone contains term A, at :math:`\lambda \log T = 1/2`, so it never fits worse. For the
    same reason the fit of both terms is poorly determined near that value.

    Parameters
    ----------
    table
        A result of measuring `Correlation`. Eq. 7 counts `T` in trades, and the fitted `lam`
        depends on that unit. On a clock, let the unit be the mean time between trades.
    terms
        ``"A"``, ``"B"`` or ``"AB"``.
    fit_range
        The values of `a` to use. The default is the paper's, a < 1.5.

    Returns
    -------
    pandas.DataFrame
        A row for each `T` and `parameter`: `sigma_l`, `lam`, `A` and `B`, as far as the terms hold
        them, and `misfit`, the root mean square of the residuals of log R.

    See Also
    --------
    Correlation : The statistic that is fitted.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 7.

    Examples
    --------
    >>> tape = mm.simulate(mm.scenario("NC-NVD-VF"), days=10)
    >>> fit = mm.fit_correlation(mm.measure(tape, mm.Correlation(T=1)), "A")
    >>> round(float(fit.set_index("parameter").value["sigma_l"]), 1)
    1.0
    """
    if not isinstance(terms, str) or terms not in _PARAMETERS:
        raise ValueError(f"terms must be 'A', 'B' or 'AB'; got {terms!r}")
    check_table(table, "a", "T")

    def fit(points: pd.DataFrame) -> np.ndarray:
        need_points(points, len(_PARAMETERS[terms]))
        a, log_r = points["a"].to_numpy(float), log_draws(points, "a")
        log_t = np.log(float(points["T"].iloc[0]))
        if terms != "A" and log_t == 0:
            raise NoFit("term B does not depend on lambda at T = 1")
        fitted = {"A": _term_a, "B": _term_b, "AB": _both_terms}[terms](a, log_r, log_t)
        if np.isnan(fitted[0, 0]):
            raise NoFit("log R is not concave in a, so there is no sigma_l")
        return fitted

    fitted = fit_each_curve(table, "a", fit_range, fit, _PARAMETERS[terms])
    return fitted.assign(terms=terms)


def _linear(columns: list[np.ndarray], log_r: np.ndarray) -> list[np.ndarray]:
    design = np.column_stack(columns)
    coefficients = np.linalg.pinv(design) @ log_r.T
    return [*coefficients, np.sqrt(((design @ coefficients - log_r.T) ** 2).mean(axis=0))]


def _term_a(a: np.ndarray, log_r: np.ndarray, log_t: float) -> np.ndarray:
    level, variance, misfit = _linear([np.ones_like(a), (a - a**2) / 2], log_r)
    return np.column_stack([np.sqrt(variance), np.exp(level), misfit])


def _term_b(a: np.ndarray, log_r: np.ndarray, log_t: float) -> np.ndarray:
    level, variance, tilt, misfit = _linear([np.ones_like(a), -(a**2) / 2, a * log_t], log_r)
    return np.column_stack([np.sqrt(variance), tilt / variance, np.exp(level), misfit])


def _both_terms(a: np.ndarray, log_r: np.ndarray, log_t: float) -> np.ndarray:
    from scipy.optimize import least_squares

    def residuals(x: np.ndarray, target: np.ndarray) -> np.ndarray:
        sigma, lam, first, second = x
        tilted = first * np.exp(sigma**2 * a / 2) + second * np.exp(lam * sigma**2 * a * log_t)
        return np.log(tilted) - sigma**2 * a**2 / 2 - target

    def solve(guess: np.ndarray, target: np.ndarray) -> np.ndarray:
        if not np.isfinite(target).all():
            return np.full(5, np.nan)
        best = least_squares(
            residuals, guess, args=(target,), bounds=([0, -np.inf, 0, 0], np.inf), max_nfev=200
        )
        return np.append(best.x, np.sqrt(np.mean(best.fun**2)))

    sigma, lam, level, _ = _term_b(a, log_r, log_t)[0]
    if np.isnan(sigma):
        return np.full((len(log_r), 5), np.nan)
    # Term B's own optimum is one start, so adding term A can only improve on it.
    guesses = [
        np.array([sigma, lam, share * level, (1 - share) * level]) for share in (0, 0.5, 0.9)
    ]
    best = min((solve(guess, log_r[0]) for guess in guesses), key=lambda fitted: fitted[-1])
    return np.array([best, *(solve(best[:-1], target) for target in log_r[1:])])
