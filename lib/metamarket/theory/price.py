"""Predictions for the price, and for how it moves with the order flow."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from metamarket._checks import switch
from metamarket.simulation.params import Params, formula_params
from metamarket.theory.memory import cross_imbalance_exponent, sign_exponent


def _weighted_beta(params: Params, a: ArrayLike) -> np.ndarray:
    """The paper's beta hat: beta at the volumes that dominate an average of q**(a + 1/2)."""
    return params.beta_m - (np.asarray(a) + 0.5) * params.lam_prime * params.sigma_l**2


def variance_exponent(params: Params | str) -> float:
    r"""The exponent of T in the price variance of independent metaorders, for long windows.

    It is the larger of :math:`1 - \gamma`, from metaorders as long as the window, and
    :math:`1 - 2\beta`, from the decaying impact of short ones, with :math:`\gamma = \mu - 1`.
    The first needs windows shorter than the longest metaorders. The variance weights trades by q,
    so :math:`\mu` and :math:`\beta` are taken at :math:`\log q = m + \sigma_\ell^2`, within
    their bounds. From :math:`\beta = 1/2` on, short metaorders add a variance that stops growing,
    so the exponent is never below 0.

    See Also
    --------
    cross_variance_exponent : The part between metaorders.
    second_moments : The exact variance on any window.

    References
    ----------
    Maitrier and Bouchaud (2025), arXiv:2506.07711v5, Eqs. 55 and 67.

    Examples
    --------
    >>> mm.theory.variance_exponent(mm.scenario("NC-NVD-VF"))
    0.5
    >>> round(mm.theory.variance_exponent(mm.scenario("NC-NVD-VF", mu_m=1.2, beta_m=0.4)), 6)
    0.8
    """
    params = formula_params(params)
    log_volume = params.m + params.sigma_l**2
    return float(max(1 - sign_exponent(params, log_volume), 1 - 2 * params.beta(log_volume), 0))


def cross_variance_exponent(params: Params | str) -> float:
    r"""The exponent :math:`2 - \gamma_\times - 2\hat\beta(0)` of the variance between metaorders.

    Setting it to 1 gives `diffusive_gamma_cross`. It is NaN if signs are independent. With volume
    dependence it describes a typical trade only: on ever longer windows the trades of lowest
    :math:`\beta` take over, and the true exponent is higher.

    See Also
    --------
    variance_exponent : The part within metaorders.
    second_moments : The exact variance on any window.

    References
    ----------
    Maitrier and Bouchaud (2025), arXiv:2506.07711v5, Eqs. 56 and 66.

    Examples
    --------
    >>> mm.theory.cross_variance_exponent(mm.Params())
    1.0
    """
    params = formula_params(params)
    return float(cross_imbalance_exponent(params) - 2 * _weighted_beta(params, 0))


def covariance_exponent(
    params: Params | str, a: ArrayLike, *, clip_beta: bool = False
) -> np.ndarray:
    r"""Eq. 5: the exponent of T in :math:`E[\Delta_T I^a_T]`, the larger of its two branches.

    They are :math:`5/2 - \hat\mu(a)` and :math:`1 - \hat\beta(a)`. As printed, the second lets
    :math:`\hat\beta` go negative; `clip_beta` stops it at ``params.beta_min``, as the
    simulation does.

    See Also
    --------
    critical_a_prime : Where the branches meet.
    second_moments : The exact covariance on any window.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 5.

    Examples
    --------
    >>> mm.theory.covariance_exponent(mm.Params(lam_prime=0.125), [0, 0.5, 3])
    array([0.9375, 0.875 , 1.1875])
    """
    params = formula_params(params)
    mu = params.mu_m + (np.asarray(a) + 0.5) * params.lam * params.sigma_l**2
    beta = _weighted_beta(params, a)
    beta = np.maximum(beta, params.beta_min) if switch("clip_beta", clip_beta) else beta
    return np.maximum(2.5 - mu, 1 - beta)


def critical_a_prime(params: Params | str) -> float:
    r""":math:`a_c'`, where the two branches of Eq. 5 meet; infinite if they never do.

    See Also
    --------
    covariance_exponent : Eq. 5 itself.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 5.

    Examples
    --------
    >>> mm.theory.critical_a_prime(mm.Params(lam_prime=0.125))
    0.5
    """
    params = formula_params(params)
    closing = (params.lam + params.lam_prime) * params.sigma_l**2
    return (1.5 - params.mu_m + params.beta_m) / closing - 0.5 if closing > 0 else math.inf


def cross_covariance_exponent(params: Params | str) -> float:
    r"""The exponent :math:`2 - \gamma_\times - \hat\beta(0)` of the covariance between metaorders.

    It is the same for every a, and Eq. 5 leaves it out. It is NaN if signs are independent.

    See Also
    --------
    covariance_exponent : The part within metaorders.

    References
    ----------
    Maitrier and Bouchaud (2025), arXiv:2506.07711v5, Eq. 81.

    Examples
    --------
    >>> mm.theory.cross_covariance_exponent(mm.Params())
    1.125
    """
    params = formula_params(params)
    return float(cross_imbalance_exponent(params) - _weighted_beta(params, 0))


def correlation(
    a: ArrayLike, T: float, *, sigma_l: float, lam: float = 0.0, A: float = 0.0, B: float = 0.0
) -> np.ndarray:
    r"""Eq. 7, for the amplitudes `A` and `B` at this `T`.

    .. math::

        R_a(T) = e^{-\sigma_\ell^2 a^2 / 2}
        \left(A\, e^{\sigma_\ell^2 a / 2} + B\, e^{\lambda \sigma_\ell^2 a \log T}\right)

    See Also
    --------
    second_moments : The exact correlation, with nothing to fit.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 7.

    Examples
    --------
    >>> mm.theory.correlation([0, 1], T=100, sigma_l=1, A=0.5)
    array([0.5, 0.5])
    """
    tilt = sigma_l**2 * np.asarray(a)
    return np.exp(-tilt * a / 2) * (A * np.exp(tilt / 2) + B * T ** (lam * tilt))


def aggregated_impact(imbalance: ArrayLike, covariance: float, variance: float) -> np.ndarray:
    r"""Eq. 8: :math:`E[\Delta \mid I] = I\, E[\Delta I] / E[I^2]`, exact for Gaussian variables.

    See Also
    --------
    second_moments : The covariance and the variance.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 8.

    Examples
    --------
    >>> mm.theory.aggregated_impact([-10, 10], covariance=3, variance=6)
    array([-5.,  5.])
    """
    return covariance / variance * np.asarray(imbalance)
