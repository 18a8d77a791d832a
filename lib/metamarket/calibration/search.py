"""The search: simulate a cloud of markets, keep the region that resembles the tape, and repeat.

Simulations are noisy, so no optimiser sees them directly. Each round puts a quadratic surface
through them, and the next round's markets are drawn from where that surface cannot be told from
the tape. Longer simulations then narrow the region. Long runs at the best point end the
search: the first corrects the surface, and the next judges the result.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from metamarket._running import map_on_threads, with_progress
from metamarket.calibration import moments
from metamarket.calibration.objective import SAMPLES, Objective
from metamarket.calibration.result import TOLERATED
from metamarket.calibration.space import Space
from metamarket.calibration.surface import Surface, cautious, terms

# For each round: the trades of one simulation, and the simulations for each term of the surface.
ROUNDS = ((8_000, 3), (8_000, 3), (16_000, 3), (40_000, 3), (100_000, 5))
CLOUD, STEPS = 400, 200
# The next round spreads twice as far as one simulation can resolve, so that slopes beat noise.
WIDENING = 4
LONG_RUN_TRADES, LONG_RUN_PARTS, LONGEST_DAY = (2_000_000, 4_000_000), 8, 1_000_000
LONG_RUN_GROUPS, FEWEST_REPLICAS, RETRIES = 160, 25, 3


class Found(NamedTuple):
    """The best market, and the cloud of those that fit about as well, as points and as values.

    `curves` are from a fresh run of the best, and `error` is that of their gap from the tape's.
    """

    point: np.ndarray
    cloud: np.ndarray
    best: dict[str, float]
    values: dict[str, np.ndarray]
    curves: np.ndarray
    error: np.ndarray


class Run(NamedTuple):
    """A market's curves, their covariance on a tape like ours, and that tape's share of the run."""

    point: np.ndarray
    curves: np.ndarray
    covariance: np.ndarray
    share: float


class Search:
    """`used` marks the points of the flattened curves to fit. `effort` scales every simulation."""

    def __init__(
        self, space: Space, used: np.ndarray, seed: int, workers: int, effort: float
    ) -> None:
        self.space, self.used, self.workers, self.effort = space, used, workers, effort
        self.rng = np.random.default_rng(seed)
        self.covariance = space.target.covariance[np.ix_(used, used)]
        self._ticks: Iterator[int] = iter(())

    def run(self, progress: bool | None) -> Found:
        counts = [max(each * terms(len(self.space.ranges)), 60) for _, each in ROUNDS]
        total = sum(counts) + (2 + RETRIES) * LONG_RUN_PARTS
        self._ticks = with_progress(range(total), total, progress, unit="market")
        cloud = self.rng.random((max(CLOUD, *counts), len(self.space.names)))
        for (trades, _), count in zip(ROUNDS, counts, strict=True):
            objective, scatter = self._survey(cloud[:count], trades)
            cloud = self._narrow(objective, cloud, self.covariance + WIDENING * scatter)

        # The surface has errors too. A short tape leaves a wide region, over which they are larger.
        scatter *= np.clip(self.effort * ROUNDS[-1][0] / self.space.target.trades / 2, 0.03, 1)
        cloud = self._narrow(objective, cloud, self.covariance + scatter)
        point = self._best(objective, cloud)
        run = self._long_run(objective, point)
        # The tape's blocks miss what is rare, and the model misses what is real. Use both.
        model = (run.covariance * (1 / 2 + run.share))[np.ix_(self.used, self.used)]
        cloud = self._narrow(objective, cloud, model + self.covariance / 2 + scatter)
        run = self._long_run(objective, self._best(objective, cloud))

        # Those weights suit a model that is right. If it is not, get as close as it allows.
        objective.weigh(np.diag(np.diag(self.covariance)), 0.0)
        tries = [run]
        for _ in range(RETRIES if self._misfits(run).max() >= TOLERATED else 0):
            pull = self._misfits(run).mean() / (cloud.std(axis=0) + 1e-6)
            tries.append(self._long_run(objective, objective.minimum(tries[-1].point, pull)))
        run = min(tries, key=lambda each: np.mean(self._misfits(each) ** 2))
        for _ in self._ticks:
            pass
        best, values = objective.values_at(run.point), objective.values(cloud)
        return Found(run.point, cloud, best, values, run.curves, self._error(run))

    def _error(self, run: Run) -> np.ndarray:
        """The tape's own errors, and the run's. A wild market must not excuse its own misses."""
        own = np.diag(self.space.target.covariance)
        return np.sqrt(own + np.fmin(run.share * np.diag(run.covariance), own))

    def _misfits(self, run: Run) -> np.ndarray:
        """The rms gap of each fitted statistic, in standard errors."""
        curves = self.space.target.curves
        gaps = (run.curves - curves.ravel())[self.used] / self._error(run)[self.used]
        statistic = np.unique(np.flatnonzero(self.used) // curves.shape[1], return_inverse=True)[1]
        return np.sqrt(np.bincount(statistic, gaps**2) / np.bincount(statistic))

    def _map(self, work: Callable[[Any, int], Any], jobs: Any) -> list[Any]:
        """Give each job a seed of its own, so that `workers` changes nothing."""
        seeded = zip(jobs, self.rng.integers(2**62, size=len(jobs)).tolist(), strict=True)
        results = []
        for result in map_on_threads(lambda job: work(*job), seeded, self.workers):
            results.append(result)
            next(self._ticks)
        return results

    def _survey(self, points: np.ndarray, trades: float) -> tuple[Objective, np.ndarray]:
        """Simulate these markets. Returns their surface, and their covariance about it."""
        space = self.space
        trades = max(trades * self.effort, 8 * space.target.lags[-1])
        outputs = np.array(self._map(lambda point, seed: space.pure(point, trades, seed), points))
        # A short simulation may lack pairs at the longest lag.
        known = np.isfinite(outputs)
        typical = np.where(known, outputs, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        outputs = np.where(known, outputs, typical)
        objective = Objective(space, Surface(points[:, : len(space.ranges)], outputs), self.used)
        simulated = space.observed(points, *objective.split(outputs))[:, self.used]
        errors = simulated - objective.predict(points)
        return objective, errors.T @ errors / (len(points) - terms(len(space.ranges)))

    def _narrow(
        self, objective: Objective, cloud: np.ndarray, covariance: np.ndarray
    ) -> np.ndarray:
        """Move the cloud to the markets that this covariance cannot tell from the tape.

        If even the best is too far, the model itself is wrong. Errors are then added until it
        passes, which widens the intervals and stops small wiggles from steering the fit.
        """
        objective.weigh(covariance, 0.0)
        point = cloud[np.argmin(objective.cost(cloud))]
        for _ in range(3):
            point = objective.minimum(point)
            gaps = objective.gaps(point[None])[0]
            objective.weigh(covariance, _discrepancy(gaps, covariance, np.diag(self.covariance)))
        return objective.wander(cloud, STEPS, self.rng)

    @staticmethod
    def _best(objective: Objective, cloud: np.ndarray) -> np.ndarray:
        return objective.minimum(cloud.mean(axis=0), pull=0.5 / (cloud.std(axis=0) + 1e-6))

    def _long_run(self, objective: Objective, point: np.ndarray) -> Run:
        """Simulate one market at length, and shift the surface to pass through the result."""
        space, target, values = self.space, self.space.target, objective.values_at(point)
        trades = self.effort * np.clip(20 * target.trades, *LONG_RUN_TRADES) / LONG_RUN_PARTS
        days = max(round(trades / target.day_trades), 1)
        trades = days * min(target.day_trades, LONGEST_DAY)
        blocks = math.ceil(LONG_RUN_GROUPS / 2 / LONG_RUN_PARTS / days)
        sums = np.concatenate(
            self._map(
                lambda _, seed: space.sums(values, trades, seed, blocks)[0], range(LONG_RUN_PARTS)
            )
        )
        share = target.trades / (trades * LONG_RUN_PARTS)
        replicas = space.replicas(sums, trades * LONG_RUN_PARTS)
        # A replica that lacks pairs at some lag takes the whole run's value there.
        whole, covariance = moments.jackknife(sums, target.lags, min(len(sums), LONG_RUN_GROUPS))
        replicas = np.where(np.isfinite(replicas), replicas, whole.ravel())
        curves = replicas.mean(axis=0)
        objective.offset = curves[self.used] - objective.predict(point[None])[0]
        enough = len(replicas) >= FEWEST_REPLICAS
        return Run(point, curves, np.cov(replicas.T) if enough else covariance / share, share)


def _discrepancy(gaps: np.ndarray, covariance: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The least multiple of `variance` that, added, brings the cost down to one for each point."""
    from scipy.optimize import brentq

    scale = np.sqrt(variance)
    sizes, directions = np.linalg.eigh(cautious(covariance, SAMPLES) / np.outer(scale, scale))
    squares = (gaps / scale @ directions) ** 2

    def excess(multiple: float) -> float:
        return np.mean(squares / (sizes + multiple)) - 1

    return variance * (brentq(excess, 0, squares.mean()) if excess(0) > 0 else 0.0)
