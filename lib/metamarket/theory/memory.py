"""Predictions for the order flow alone: sign memory and the imbalance's moments."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from metamarket._checks import whole
from metamarket.simulation.params import Params, formula_params


def sign_exponent(params: Params | str, log_volume: ArrayLike) -> np.ndarray:
    r"""The memory exponent of the signs of trades of volume q, :math:`\gamma_q = \mu_q - 1`.

    See Also
    --------
    metamarket.SignAutocorrelation : Measures the memory.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Section 4.1.

    Lillo, Mike and Farmer (2005), "Theory for long memory in supply and demand", Physical Review E
    71, 066122.

    Examples
    --------
    >>> mm.theory.sign_exponent(mm.Params(), [3, 7])
    array([0.5, 1. ])
    """
    params = formula_params(params)
    return params.mu(log_volume) - 1


def critical_a(params: Params | str, n: int = 1) -> float:
    r"""Where Eq. 4 changes branch: :math:`a_c(n) = (1 - \mu_m / 2n) / \lambda\sigma_\ell^2`.

    Without volume dependence it never does, and the result is infinite.

    See Also
    --------
    imbalance_exponent : Eq. 4 itself.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 4.

    Examples
    --------
    >>> mm.theory.critical_a(mm.Params(), n=1)
    2.0
    """
    params = formula_params(params)
    n, tilt = whole("n", n, least=1), params.lam * params.sigma_l**2
    return (1 - params.mu_m / (2 * n)) / tilt if tilt > 0 else math.inf


def imbalance_exponent(params: Params | str, a: ArrayLike, n: int = 1) -> np.ndarray:
    r"""Eq. 4: the exponent of T in :math:`E[(I^a_T)^{2n}]`.

    It is :math:`2n + 1 - \mu_m - 2na\lambda\sigma_\ell^2` up to :math:`a_c(n)`, and 1 beyond.

    See Also
    --------
    critical_a : Where the branch changes.
    second_moments : The exact variance on any window.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 4.

    Examples
    --------
    >>> mm.theory.imbalance_exponent(mm.Params(), [0, 1, 2, 3])
    array([1.5 , 1.25, 1.  , 1.  ])
    """
    params = formula_params(params)
    n, tilt = whole("n", n, least=1), params.lam * params.sigma_l**2
    return np.maximum(2 * n + 1 - params.mu_m - 2 * n * np.asarray(a) * tilt, 1.0)


def cross_imbalance_exponent(params: Params | str) -> float:
    r"""The exponent :math:`2 - \gamma_\times` that correlated metaorders add to the variance of I.

    It is NaN when signs are independent, since there is no such term.

    See Also
    --------
    imbalance_exponent : The part within metaorders.

    References
    ----------
    Maitrier and Bouchaud (2025), arXiv:2506.07711v5, Eq. 39.

    Examples
    --------
    >>> mm.theory.cross_imbalance_exponent(mm.Params())
    1.25
    """
    params = formula_params(params)
    if params.sign_amplitude == 0 or params.gamma_cross is None:
        return math.nan
    return 2 - params.gamma_cross
