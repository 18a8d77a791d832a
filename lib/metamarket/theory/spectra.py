"""The exact spectra of the order flow and of the price's steps. Time is in units of 1 / phi.

The flow is a Poisson cluster process and the price is linear in it. So each spectrum is a sum over
pairs of children, who belong either to one metaorder or to two.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from metamarket.kernels.fast import MAX_BETA
from metamarket.simulation.params import MIN_MU, Params

AGE_STEP = 0.07  # between nodes, in the logarithm of a metaorder's age
RATE_STEP = 0.35  # between the rates whose exponentials add up to a power law
VOLUME_NODES = 5  # in each panel of log q


class Spectra(NamedTuple):
    """Spectral densities, with a row for each a and a column for each frequency."""

    imbalance: np.ndarray
    covariance: np.ndarray
    price: np.ndarray


def spectra(params: Params, a: np.ndarray, omega: np.ndarray) -> tuple[Spectra, Spectra]:
    """The spectra within metaorders and between them, at the rising frequencies `omega`."""
    log_volume, log_chance = _volume_nodes(params, a)
    beta = params.beta(log_volume)
    ages = _Ages(params, omega)
    second, third = _still_trading(params, log_volume, ages.nodes)
    decay = _decay(beta, omega * params.phi * params.tau0)

    # A child counts 1 in the imbalance and (age + n0)**(beta - 1/2) in the price.
    count, kick = (ages.weight(power) for power in (np.zeros_like(beta), beta - 0.5))

    def pairs(earlier: _Weight, later: _Weight) -> np.ndarray:
        """Half of the children with themselves, and each pair of them once."""
        both = earlier.at_age * later.at_age
        alone = both[:, :1] + ages.integral(both * second)
        with_first = earlier.at_age[:, :1] * later.at_age * second
        others = np.einsum("qy,qyu->qu", (later.at_age * third) @ ages.bends, earlier.ramp)
        return alone / 2 + ages.fourier(with_first + others)

    def profile(weight: _Weight) -> np.ndarray:
        return weight.at_age[:, :1] + ages.fourier(weight.at_age * second)

    def mean(power: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The average over metaorders of q**power times the values."""
        return np.exp(log_chance + np.outer(power, log_volume)) @ values

    rate, theta, one = params.nu / params.phi, params.theta, np.ones_like(a)
    mixed = decay * (pairs(count, kick) + pairs(kick, count).conj())
    within = Spectra(
        rate * mean(2 * a, 2 * pairs(count, count).real),
        rate * theta * mean(a + 0.5, mixed.real),
        rate * theta**2 * mean(one, 2 * pairs(kick, kick).real * np.abs(decay) ** 2),
    )
    flow, steps = mean(a, profile(count)), theta * mean(one / 2, decay * profile(kick))
    memory = _sign_spectrum(params, omega)
    products = flow * flow.conj(), steps * flow.conj(), steps * steps.conj()
    return within, Spectra(*(memory * product.real for product in products))


class _Weight(NamedTuple):
    """What a child counts for, by volume and age, and its double integral from lag u to age y."""

    at_age: np.ndarray
    ramp: np.ndarray


class _Ages:
    """Integrals over a metaorder's age, of curves that are straight between nodes.

    Such a curve is a sum of ramps, one for each bend, so its integral against any function is
    a sum of that function's double integrals. That holds however fast the function oscillates.
    """

    def __init__(self, params: Params, omega: np.ndarray) -> None:
        self.n0, youngest = params.n0, max(min(params.n0, 1.0), 1e-9)
        oldest = 1.2 * params.s_max + 8 * math.sqrt(params.s_max) + 20
        steps = np.arange(0, math.log1p(oldest / youngest) + 2 * AGE_STEP, AGE_STEP)
        self.nodes = youngest * np.expm1(steps)
        gaps, identity = np.diff(self.nodes), np.eye(len(steps))
        bends = np.diff(np.diff(identity) / gaps, prepend=0, append=0)
        # Chords lie above a convex curve. Moving each node by the mean gap cancels that bias.
        shift = np.concatenate([[0], gaps[:-1] + gaps[1:], [0]]) / 24
        self.bends = (identity - bends * shift) @ bends
        phase = np.outer(self.nodes, omega)
        self._waves = (2 * np.sin(phase / 2) ** 2 + 1j * (np.sin(phase) - phase)) / omega**2

    def weight(self, power: np.ndarray) -> _Weight:
        """The weight (age + n0)**power, for each of the powers."""
        distinct, which = np.unique(power, return_inverse=True)
        once = distinct[:, None, None] + 1
        span = np.maximum(self.nodes[:, None] - self.nodes, 0) / self.n0
        ramp = np.expm1((once + 1) * np.log1p(span)) / (once + 1) - span
        ramp *= self.n0 ** (once + 1) / once
        at_age = (self.nodes + self.n0) ** power[:, None]
        return _Weight(at_age, ramp[which] if len(distinct) > 1 else ramp)

    def integral(self, curves: np.ndarray) -> np.ndarray:
        return curves @ self.bends @ self.nodes[:, None] ** 2 / 2

    def fourier(self, curves: np.ndarray) -> np.ndarray:
        return (curves @ self.bends @ self._waves.view(float)).view(complex)


def _volume_nodes(params: Params, a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values of log q and the logs of their chances, far enough out for the weight q**2a."""
    m, sigma = params.m, params.sigma_l
    if sigma == 0:
        return np.array([m]), np.zeros(1)
    lowest = max(-m / sigma, 2 * sigma * min(a.min(), 0) - 10)
    highest = 2 * sigma * max(a.max(), 0.5) + 10
    # Panels also end where an exponent meets its bound, and are short where it changes fast.
    edges = [np.append(np.arange(lowest, highest, 2.0), highest)]
    if params.lam:
        mu = np.array([MIN_MU, 0.5, 1, 1.5, 2.5])
        edges.append((mu - params.mu_m) / params.lam / sigma)
    if params.lam_prime:
        beta = np.array([params.beta_min, 0, 0.25, 0.5, 0.75, MAX_BETA])
        edges.append((params.beta_m - beta) / params.lam_prime / sigma)
    ends = np.unique(np.clip(np.concatenate(edges), lowest, highest))
    nodes, weights = np.polynomial.legendre.leggauss(VOLUME_NODES)
    half = np.diff(ends)[:, None] / 2
    z = (ends[:-1, None] + half * (nodes + 1)).ravel()
    log_chance = np.log(half * weights).ravel() - z**2 / 2
    return m + sigma * z, log_chance - np.logaddexp.reduce(log_chance)


def _still_trading(params: Params, log_volume: np.ndarray, age: np.ndarray) -> list[np.ndarray]:
    """P(s >= 2 + N) and P(s >= 3 + N) for each volume, where N is Poisson with mean `age`."""
    from scipy.special import gammaln, xlogy

    age = age[:, None]
    earlier = np.round(age) + np.maximum(np.sqrt(age) // 3, 1) * np.arange(-24, 25)
    chance = np.exp(xlogy(earlier.clip(0), age) - age - gammaln(earlier + 1))
    chance /= chance.sum(axis=1, keepdims=True)
    mu, which = np.unique(params.mu(log_volume), return_inverse=True)
    mu = mu[:, None, None]
    cut = (params.s_max + 1.0) ** -mu
    sizes = (earlier.clip(0) + least for least in (2, 3))
    tails = (np.maximum(np.exp(-mu * np.log(size)) - cut, 0) / (1 - cut) for size in sizes)
    return [np.einsum("qyn,yn->qy", tail, chance)[which] for tail in tails]


def _exponentials(power: np.ndarray, slowest: float) -> tuple[np.ndarray, np.ndarray]:
    """Rates, and weights for each power, such that (1 + x)**-power = weights @ exp(-rates * x)."""
    from scipy.special import gammaln

    step = RATE_STEP / max(math.sqrt(power.max() / 2), 1)
    # A high power needs no slow rates: their weights vanish.
    first = max(math.log(slowest), math.log(power.min()) - 1 - 700 / power.min())
    log_rate = np.arange(first, math.log(40 + 3 * power.max()), step)
    rate, power = np.exp(log_rate), power[:, None]
    return rate, step * np.exp(power * log_rate - rate - gammaln(power))


def _decay(beta: np.ndarray, omega: np.ndarray) -> np.ndarray:
    """The transform of the price's steps after a unit kick: a jump, then -beta (1+t)**(-1-beta)."""
    rate, weights = _exponentials(1 + beta, 1e-10 * min(omega[0], 1))
    modes = 1 / (rate[:, None] + 1j * omega)
    return 1 - beta[:, None] * (weights @ modes.view(float)).view(complex)


def _sign_spectrum(params: Params, omega: np.ndarray) -> np.ndarray:
    """The transform of nu**2 Gamma E[(1 + N)**-gamma], where N metaorders start within the lag."""
    if params.sign_amplitude == 0 or params.gamma_cross is None:
        return np.zeros_like(omega)
    starts = params.nu / params.phi
    gamma = np.array([min(params.gamma_cross, 60)])  # by then only neighbours are correlated
    rate, weights = _exponentials(gamma, 1e-6 * min(omega[0] / starts, 1))
    loss = -starts * np.expm1(-rate)[:, None]
    return starts**2 * params.sign_amplitude * weights[0] @ (2 * loss / (loss**2 + omega**2))
