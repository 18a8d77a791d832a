"""The model's second moments, without the paper's approximations."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import number
from metamarket.estimators.results import Results
from metamarket.estimators.windows import WINDOWS
from metamarket.simulation.params import Params, as_params
from metamarket.theory.spectra import Spectra, spectra

FREQUENCY_STEP = 0.1  # in the logarithm


def second_moments(params: Params | str, T: ArrayLike = WINDOWS, a: ArrayLike = 0) -> pd.DataFrame:
    r"""The exact variances and covariance of the imbalance and the price change, in clock time.

    The market has been open for ever. Each moment is an integral of a spectrum :math:`S`,

    .. math::

        \int_0^\infty S(\omega)\, \frac{4 \sin^2(\omega T \tau_0 / 2)}{\pi \omega^2}\, d\omega,

    and each spectrum is a sum over pairs of children, within one metaorder or between two.
    Nothing is random, and the integrals are good to 0.5%. (A covariance that all but cancels, with
    a correlation under 0.02, is good to 0.0002 of the product of the standard deviations.) Many
    windows and powers cost little more than one, so ask for them together.

    Parameters
    ----------
    params
        The market: a `Params`, or a scenario's name.
    T
        One or more windows of clock time, in units of :math:`\tau_0`, from 1e-6 to 1e15. A window
        holds `T` trades on average. Windows of exactly `T` trades have smaller moments, by about
        a quarter at `T` = 1 at the paper's rates. An estimator with ``clock=params.tau0`` matches
        the imbalance, but the price only on long windows: a tape has no price between trades.
    a
        One or more powers of the volume in the imbalance :math:`I^a_T` (Eq. 3).

    Returns
    -------
    pandas.DataFrame
        A row for each `a` and `T`, with `imbalance` :math:`E[(I^a_T)^2]`, `covariance`
        :math:`E[\Delta_T I^a_T]`, `price` :math:`E[\Delta_T^2]` and `correlation` :math:`R_a(T)`.
        The columns `imbalance_within`, `imbalance_between` and so on hold the two parts of
        each moment. Besides its two parts, `price` holds ``news**2 * T + 2 * noise**2``.

        A moment that diverges is infinite, the correlation is then NaN, and `note` says why.
        That takes correlated signs and impact that grows: the price's variance diverges if some
        trades have :math:`\beta \le -\gamma_\times / 2`, however rare they are, and the covariance
        if some have :math:`\beta \le -\gamma_\times`.

    See Also
    --------
    imbalance_exponent, covariance_exponent, variance_exponent : The limits for long windows.

    References
    ----------
    The model is that of Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 2.

    Examples
    --------
    >>> exact = mm.theory.second_moments(mm.scenario("C-NVD-VF"), T=[10, 100], a=[0, 1])
    >>> exact[["a", "T", "correlation"]].round(2)
         a      T  correlation
    0  0.0   10.0         0.74
    1  0.0  100.0         0.72
    2  1.0   10.0         0.74
    3  1.0  100.0         0.70
    """
    params = as_params(params)
    T, a = _numbers("T", T, least=1e-6, most=1e15), _numbers("a", a, least=-100, most=100)
    if (2 * a * params.m + 2 * (a * params.sigma_l) ** 2)[a > 0].max(initial=0) > 600:
        raise ValueError(f"a must be small enough for q**(2a) to fit a float; got {a.max():g}")

    # Each part converges at low frequency as omega to these powers, or else diverges.
    beta = min(_lowest_beta(params), 0)
    gamma = min(params.gamma_cross or 1, 1) if params.sign_amplitude else 1
    margins = {"imbalance": gamma, "covariance": gamma + beta, "price": gamma + 2 * beta}
    diverging = [name for name, margin in margins.items() if margin < 1e-9]
    margin = min(1 + 2 * beta, *(margins[name] for name in margins if name not in diverging))

    windows = T * params.tau0 * params.phi
    omega = _frequencies(params, windows, depth=min(max(8 / margin, 14), 150))
    within, between = (_integrate(part, omega, windows) for part in spectra(params, a, omega))
    for name in diverging:
        between[name][:] = np.inf

    labels = {"a": np.repeat(a, len(T)), "T": np.tile(T, len(a))}
    total = {name: within[name] + between[name] for name in Spectra._fields}
    total["price"] += params.news**2 * labels["T"] + 2 * params.noise**2
    spread = np.sqrt(total["imbalance"]) * np.sqrt(total["price"])
    total["correlation"] = total["covariance"] / np.where(
        np.isfinite(spread) & (spread > 0), spread, np.nan
    )
    parts = {
        f"{name}_{where}": part[name]
        for name in Spectra._fields
        for where, part in (("within", within), ("between", between))
    }
    note = diverging and (
        f"{' and '.join(diverging)}: the part between metaorders diverges, since "
        f"beta reaches {beta:g} and gamma_cross is only {gamma:g}"
    )
    return Results(labels | total | parts).assign(note=note or "")


def _numbers(name: str, values: ArrayLike, *, least: float, most: float) -> np.ndarray:
    given = np.atleast_1d(np.asarray(values, dtype=object))
    if given.ndim != 1 or not given.size:
        raise ValueError(f"{name} must be a number or a flat list of numbers; got {values!r}")
    return np.array([number(name, each, least=least, most=most) for each in given])


def _lowest_beta(params: Params) -> float:
    """The lowest decay exponent of any trade that moves the price."""
    if params.theta == 0:
        return 0.0
    if params.sigma_l > 0 and params.lam_prime > 0:
        return params.beta_min
    return float(params.beta(0 if params.sigma_l > 0 else params.m))


def _frequencies(params: Params, windows: np.ndarray, depth: float) -> np.ndarray:
    """A geometric grid, from `depth` e-folds below the slowest scale to well past the fastest."""
    scales = np.log([*windows, 1, params.s_max, params.phi / params.nu, params.phi * params.tau0])
    first, last = (-scales.max() - depth) / FREQUENCY_STEP, (11 - scales.min()) / FREQUENCY_STEP
    return np.exp(FREQUENCY_STEP * np.arange(math.floor(first), last))


def _integrate(part: Spectra, omega: np.ndarray, windows: np.ndarray) -> dict[str, np.ndarray]:
    """Each spectrum's moment, for every a and window."""
    phase = np.outer(omega, windows)
    # Fast oscillations cancel, so we fade them into their mean before the grid can alias them.
    kept = np.exp(-((phase / 20) ** 4))
    squared_sine = 2 * np.sin(phase / 2) ** 2 * kept - np.expm1(-((phase / 20) ** 4))
    weights = 2 / np.pi * FREQUENCY_STEP * squared_sine / omega[:, None]
    moments = {}
    for name, density in part._asdict().items():
        # Below the grid the spectrum is a power law, and its terms a geometric series.
        first, second = density[:, :1] * omega[0], density[:, 1:2] * omega[1]
        shrinks = np.abs(first) < np.abs(second)
        terms = np.divide(first, second - first, out=np.zeros_like(first), where=shrinks)
        moments[name] = (density @ weights + terms * density[:, :1] * weights[0]).ravel()
    return moments
