"""One day's metaorders: when each starts, its volume, size and sign (Algorithm 1, first loop)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from metamarket._jit import jit
from metamarket.simulation import laws, signs
from metamarket.simulation.groups import Group

TICKS_PER_MS = 10**6


class Metaorders(NamedTuple):
    """One value for each metaorder. Starts are in nanoseconds since the warm-up began."""

    start: np.ndarray
    sign: np.ndarray
    volume: np.ndarray
    size: np.ndarray
    beta: np.ndarray
    push: np.ndarray  # theta * sign * sqrt(volume)


def draw_metaorders(
    rng: np.random.Generator, group: Group, opens: int, length: float
) -> Metaorders:
    """Draw a group's metaorders, in order, for a day of `length` ticks after a warm-up."""
    params, count = group.params, group.early + group.metaorders
    # A stream for each ingredient, so that changing one parameter leaves the others' draws alone.
    for_starts, for_volumes, for_sizes, for_signs = rng.spawn(4)
    start = _draw_starts(for_starts, group.metaorders, length)
    if opens:
        start = np.concatenate([_draw_starts(for_starts, group.early, opens), opens + start])
    if group.volumes is None:
        log_volume = laws.draw_log_volumes(for_volumes, count, params.m, params.sigma_l)
        volume = np.exp(log_volume)
    else:
        volume = group.volumes.draw(for_volumes, count)
        log_volume = np.log(volume)
    size = laws.draw_sizes(for_sizes, params.mu(log_volume), params.s_max)
    sign = signs.draw_signs(for_signs, count, params.sign_amplitude, params.gamma_cross)
    push = params.theta * sign * np.sqrt(volume)
    return Metaorders(start, sign, volume, size, params.beta(log_volume), push)


def _draw_starts(rng: np.random.Generator, count: int, length: float) -> np.ndarray:
    return _arrivals(rng.standard_exponential(count + 1), float(length))


@jit
def _arrivals(gaps: np.ndarray, length: float) -> np.ndarray:
    """A Poisson process, given how many points it has. A tick added to each gap parts them."""
    total = 0.0
    for i in range(len(gaps)):
        total += gaps[i]
        gaps[i] = total
    start = np.empty(len(gaps) - 1, np.int64)
    scale = (length - len(start)) / total
    for i in range(len(start)):
        start[i] = np.int64(gaps[i] * scale) + i
    return start
