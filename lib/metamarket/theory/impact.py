"""The impact of one metaorder on its own, from summing the propagator (Eq. 2)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamarket._checks import number, switch
from metamarket.simulation.params import Params, formula_params

MOST_CHILDREN = 100_000


def peak_impact(params: Params | str, Q: ArrayLike) -> np.ndarray:
    r"""The square-root law for a long metaorder, :math:`B \theta (\varphi\tau_0)^\beta \sqrt Q`.

    Here :math:`B = \mathrm{Beta}(1/2 + \beta, 1 - \beta)`. The law needs many
    more children than :math:`n_0`, and takes :math:`\beta = \beta_m`.

    See Also
    --------
    expected_impact : The exact mean, for short metaorders too.

    References
    ----------
    Maitrier and Bouchaud (2025), arXiv:2506.07711v5, Eqs. 52 and 54.

    Examples
    --------
    >>> mm.theory.peak_impact(mm.Params(beta_m=0, lam_prime=0, sign_amplitude=0), [1, 25])
    array([ 2., 10.])
    """
    from scipy.special import beta as beta_function

    params = formula_params(params)
    volumes = np.multiply(Q, np.float64(1))  # Else small integers get roots of only 3 digits.
    if (lowest := pd.Series(np.ravel(volumes)).min()) < 0:
        raise ValueError(f"Q must be at least 0; got {lowest:g}")
    beta = params.beta_m
    scale = beta_function(0.5 + beta, 1 - beta) * (params.phi * params.tau0) ** beta
    return params.theta * scale * np.sqrt(volumes)


def impact_prefactor(params: Params | str, daily_volume: float, sigma: float) -> float:
    r""":math:`Y` in :math:`I = Y \sigma_D \sqrt{Q/V_D}`, given a day's volume and volatility.

    It is `peak_impact` rewritten: :math:`B \theta (\varphi\tau_0)^\beta \sqrt{V_D} / \sigma_D`.

    See Also
    --------
    peak_impact : The same law in units of price.

    References
    ----------
    Maitrier and Bouchaud (2025), arXiv:2506.07711v5, Eqs. 58 and 59.

    Examples
    --------
    >>> permanent = mm.Params(beta_m=0, lam_prime=0, sign_amplitude=0)
    >>> round(mm.theory.impact_prefactor(permanent, daily_volume=100, sigma=40), 6)
    0.5
    """
    daily_volume = number("daily_volume", daily_volume, above=0)
    return float(peak_impact(params, daily_volume)) / number("sigma", sigma, above=0)


def impact_path(z: ArrayLike, beta: ArrayLike, *, exact: bool = True) -> np.ndarray:
    r"""A long metaorder's impact at `z` durations after its start, over its peak.

    The profile, up to z = 1, is :math:`\sqrt z`. The decay that follows is
    :math:`\sqrt z\, I_{1/z}(1/2 + \beta, 1 - \beta)`, a regularised incomplete beta function.
    With ``exact=False`` it is the approximation :math:`z^{1-\beta} - (z - 1)^{1-\beta}`.

    See Also
    --------
    peak_impact : The height of the peak.

    References
    ----------
    Maitrier and Bouchaud (2025), arXiv:2506.07711v5, Eq. 53, for the approximation.

    Examples
    --------
    >>> mm.theory.impact_path([0.25, 1, 2], beta=0.5).round(3)
    array([0.5  , 1.   , 0.414])
    """
    from scipy.special import betainc

    z, beta = np.asarray(z, dtype=float), np.asarray(beta, dtype=float)
    if not (z >= 0).all():
        raise ValueError(f"z must be at least 0; got {z.min()}")
    if not ((beta > -0.5) & (beta < 1)).all():
        raise ValueError(f"beta must be above -0.5 and below 1; got {beta}")
    after = np.maximum(z, 1)
    if switch("exact", exact):
        return np.sqrt(z) * betainc(0.5 + beta, 1 - beta, 1 / after)
    return np.sqrt(np.minimum(z, 1)) * (after ** (1 - beta) - (after - 1) ** (1 - beta))


def expected_impact(
    params: Params | str, children: ArrayLike, q: float = 1.0, *, wait: float | None = None
) -> np.ndarray:
    r"""The mean impact of a metaorder of any length, short ones included, where :math:`n_0` counts.

    This sums Eq. 2 over the children and averages over their random times.

    Parameters
    ----------
    children
        One or more numbers of children.
    q
        The volume of each child, which also sets :math:`\beta_q`.
    wait
        The price is read an exponential time after the last child, with this mean in
        milliseconds. The default, :math:`\tau_0`, stands for the wait until the next trade.

    See Also
    --------
    peak_impact : The limit for long metaorders.

    References
    ----------
    Maitrier, Loeper and Bouchaud (2025), arXiv:2509.05065, Eq. 2.

    Examples
    --------
    >>> params = mm.Params(lam_prime=0, n0=16)
    >>> mm.theory.expected_impact(params, 1, q=9, wait=0).round(6).item()
    1.5
    """
    params = formula_params(params)
    sizes = np.asarray(children)
    if sizes.dtype.kind not in "iuf" or not sizes.size or (sizes != np.round(sizes)).any():
        raise ValueError(f"children must be one or more whole numbers; got {children!r}")
    if sizes.min() < 1 or sizes.max() > MOST_CHILDREN:
        raise ValueError(f"children must be from 1 to {MOST_CHILDREN:,}; got {children!r}")
    q = number("q", q, above=0)
    beta = float(params.beta(np.log(q)))
    wait = params.tau0 if wait is None else number("wait", wait, least=0)

    # A child's age and its lag to the last child are independent sums of gaps.
    elapsed, weight = _sums_of_gaps(int(sizes.max()))
    kick = (weight * (elapsed + params.n0) ** (beta - 0.5)).sum(axis=1)
    lag = 1 + elapsed / (params.phi * params.tau0)
    left = np.zeros_like(kick)
    for node, chance in zip(*np.polynomial.laguerre.laggauss(16), strict=True):
        left += chance * (weight * (lag + node * wait / params.tau0) ** -beta).sum(axis=1)
    return params.theta * np.sqrt(q) * np.convolve(kick, left)[sizes.astype(int) - 1]


def _sums_of_gaps(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for the sum of 0, 1, ... unit exponentials: a trapezoid rule in its log."""
    shape = np.arange(1.0, count)[:, None]
    offset = np.arange(-16, 6, 0.5) / np.sqrt(shape)
    weight = np.vstack([np.ones(offset.shape[1]), np.exp(shape * (offset - np.expm1(offset)))])
    nodes = np.vstack([np.zeros(offset.shape[1]), shape * np.exp(offset)])
    return nodes, weight / weight.sum(axis=1, keepdims=True)
