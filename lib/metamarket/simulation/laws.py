"""The distributions of a metaorder's child volume and size."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

EXACT_TERMS = 100
_LEGENDRE = np.polynomial.legendre.leggauss(64)


def draw_log_volumes(rng: np.random.Generator, count: int, m: float, sigma: float) -> np.ndarray:
    """Normal draws conditioned on log q >= 0. With m >= 0, at most half are drawn again."""
    log_volume = rng.normal(m, sigma, count)
    redraw = np.flatnonzero(log_volume < 0)
    while len(redraw):
        log_volume[redraw] = rng.normal(m, sigma, len(redraw))
        redraw = redraw[log_volume[redraw] < 0]
    return log_volume


def log_volume_nodes(m: float, sigma: float) -> tuple[np.ndarray, np.ndarray]:
    """Values of log q and their probabilities, for averages over that same law."""
    if sigma == 0:
        return np.array([m]), np.ones(1)
    lowest, highest = max(-m / sigma, -8.0), 8.0
    nodes, weights = _LEGENDRE
    z = lowest + (highest - lowest) * (nodes + 1) / 2
    weights = weights * np.exp(-(z**2) / 2)
    return m + sigma * z, weights / weights.sum()


class GivenVolumes(NamedTuple):
    """A law for a metaorder's volume under which the *trades'* volumes follow a sample."""

    values: np.ndarray
    cumulative: np.ndarray
    mean_size: float

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.values[np.searchsorted(self.cumulative[:-1], rng.random(count))]


def given_volumes(
    sample: np.ndarray, mu: Callable[[np.ndarray], np.ndarray], s_max: int
) -> GivenVolumes:
    """A volume that makes long metaorders is seen in more trades, so it is drawn less often."""
    values, trades = np.unique(sample, return_counts=True)
    exponents = mu(np.log(values))
    nodes = np.geomspace(exponents.min(), exponents.max(), 256)
    sizes = np.exp(np.interp(exponents, nodes, np.log(mean_sizes(nodes, s_max))))
    metaorders = np.cumsum(trades / sizes)
    return GivenVolumes(values, metaorders / metaorders[-1], float(len(sample) / metaorders[-1]))


def draw_sizes(rng: np.random.Generator, mu: np.ndarray, s_max: int) -> np.ndarray:
    """One size for each exponent: P(s >= k) = k**-mu, conditioned on s <= s_max."""
    uniform, size = rng.random(len(mu)), np.ones(len(mu), np.int64)
    # A draw below 1 - 2**-mu always gives one child, so about half need no costly logarithm.
    # 0.999 in place of 1 leaves the draws near that edge, where rounding decides, to the formula.
    rest = np.flatnonzero(uniform > 0.999 - 2 ** -mu.min(initial=np.inf))
    mu = mu[rest]
    kept = 1 - np.exp(-mu * np.log(s_max + 1))
    size[rest] = np.exp(-np.log(1 - kept * uniform[rest]) / mu)
    return np.minimum(size, s_max, out=size)


def mean_sizes(mu: np.ndarray, s_max: int) -> np.ndarray:
    """The mean of that law for each exponent: the sum over k of P(s >= k)."""
    exact = min(s_max, EXACT_TERMS)
    total = (np.arange(1.0, exact + 1) ** -mu[:, None]).sum(axis=1)
    # The remaining terms, as an integral of k**-mu with its first Euler-Maclaurin correction.
    span = np.log((s_max + 0.5) / (exact + 0.5))
    power = np.where(mu == 1, 1e-12, 1 - mu)
    total += (exact + 0.5) ** power * np.expm1(power * span) / power
    total += mu / 24 * ((s_max + 0.5) ** (-mu - 1) - (exact + 0.5) ** (-mu - 1))
    cut = float(s_max + 1) ** -mu
    return (total - s_max * cut) / (1 - cut)
