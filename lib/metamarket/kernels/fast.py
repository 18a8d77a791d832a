"""The same sum at a cost that grows as N, by writing the power law as a sum of exponentials.

With y = 1 + x, y**-beta is the integral of s**beta * exp(-s*y) / Gamma(beta) over log s. The
trapezoid rule makes it a sum over rates s that do not depend on beta. An exponential has no
memory, so one number for each rate carries every past trade, whatever their betas.

Below beta = 0 the integral holds with exp(-s*y) - 1 in place of exp(-s*y). The weights are then
negative, and the same geometric series that sums the slow rates gives the constant they need.
"""

from __future__ import annotations

import math

import numpy as np

from metamarket._checks import number
from metamarket._jit import jit
from metamarket.kernels.modes import carry

MIN_BETA, MAX_BETA = -0.45, 0.99
# Two rates an octave. With one, the rule is out by 1e-5 at beta = 0.99.
STEP = math.log(2) / 2
FASTEST_RATE = 22.0
# The slowest mode loses this much over the longest lag; the error left goes as its square.
SLOWEST_DECAY = 1e-3
# An impact that grows leans on the slow modes, so it needs four more octaves of them.
SLOWEST_DECAY_IF_GROWING = SLOWEST_DECAY / 16
# In units of tau0. Far beyond any market, and far short of where the rates would underflow.
LONGEST = 1e100
# Growing impact is a difference of large terms, and beyond this rounding would show.
LONGEST_IF_GROWING = 1e15

# 1 / Gamma(1 + beta) as a polynomial on each side of 0: good to 1e-12, and many times faster.
DEGREE = 12
_INVERSE_FACTORIAL = np.array(
    [
        np.polynomial.Chebyshev.interpolate(
            np.vectorize(lambda beta: 1 / math.gamma(1 + beta)), DEGREE, domain=domain
        )
        .convert(kind=np.polynomial.Polynomial)
        .coef[::-1]
        for domain in ([0, 1], [MIN_BETA, 0])
    ],
    dtype=float,
)


def longest_lag(lowest_beta: float) -> float:
    """The longest lag, in units of tau0, over which the exponentials keep their accuracy."""
    return LONGEST if lowest_beta >= 0 else LONGEST_IF_GROWING


def _rates(longest: float, lowest_beta: float) -> np.ndarray:
    slowest = (SLOWEST_DECAY if lowest_beta >= 0 else SLOWEST_DECAY_IF_GROWING) / (1 + longest)
    count = 4 * math.ceil((math.log(FASTEST_RATE / slowest) / STEP + 1) / 4)
    return slowest * np.exp(STEP * np.arange(count))


def _weights(beta: np.ndarray, slowest: float) -> np.ndarray:
    """For each beta: the slowest rate's weight, the ratio between weights, and the two tails.

    Rates below the slowest hardly decay. Each is shared between a constant and the slowest
    mode so as to keep its initial slope, and both shares are geometric series.
    """
    return _sum_tails(beta, np.exp(beta * math.log(slowest)), np.expm1(STEP * beta))


@jit
def _sum_tails(beta: np.ndarray, power: np.ndarray, ratio_less_one: np.ndarray) -> np.ndarray:
    weights = np.empty((len(beta), 4))
    for i in range(len(beta)):
        inverse_factorial = 0.0
        for term in range(DEGREE + 1):
            above, below = _INVERSE_FACTORIAL[0, term], _INVERSE_FACTORIAL[1, term]
            inverse_factorial = inverse_factorial * beta[i] + (below if beta[i] < 0 else above)
        first, ratio = STEP * power[i] * inverse_factorial * beta[i], 1 + ratio_less_one[i]
        # As beta falls to 0 the tail becomes everything: the impact is permanent.
        tail = first / ratio_less_one[i] if abs(beta[i]) > 1e-100 else 1.0
        slow_tail = first / (ratio * math.exp(STEP) - 1)
        weights[i, 0], weights[i, 1] = first, ratio
        weights[i, 2], weights[i, 3] = slow_tail, tail - slow_tail
    return weights


def exponentials(beta: float, longest: float) -> tuple[np.ndarray, np.ndarray]:
    """The exponentials that stand in for ``(1 + x) ** -beta`` on ``0 <= x <= longest``.

    Returns
    -------
    rates, weights
        The power law is ``weights @ exp(-rates * x)``. The first rate is 0, a constant. For
        `beta` below 0 (down to -0.45) the other weights are negative, so the sum grows.

    See Also
    --------
    price : The sum that these make linear in the number of trades.

    References
    ----------
    Beylkin and Monzón (2010), "Approximation by exponential sums revisited", Applied and
    Computational Harmonic Analysis 28(2), 131.

    Examples
    --------
    >>> rates, weights = mm.exponentials(0.5, longest=1e4)
    >>> round(float(weights @ np.exp(-rates * 99)), 7)
    0.1
    """
    beta = number("beta", beta, least=MIN_BETA, most=MAX_BETA)
    rates = _rates(number("longest", longest, least=0, most=longest_lag(beta)), beta)
    first, ratio, slow_tail, constant = _weights(np.array([beta]), rates[0])[0]
    weights = first * ratio ** np.arange(len(rates))
    weights[0] += slow_tail
    return np.append(0.0, rates), np.append(constant, weights * np.exp(-rates))


def fast_sum(
    time: np.ndarray, kick: np.ndarray, betas: np.ndarray, which: np.ndarray, tau0: float
) -> np.ndarray:
    """The direct sum for trades whose exponents are ``betas[which]``."""
    if len(time) == 0:
        return np.zeros(0)
    rates = _rates(float(time[-1] - time[0]) / tau0, betas.min())
    gap = np.zeros(len(time))
    np.subtract(time[1:], time[:-1], out=gap[:-1])
    gap *= rates[0] / tau0
    return carry(gap, kick, _weights(betas, rates[0]), which, np.exp(-rates))
