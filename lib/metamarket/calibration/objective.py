"""The distance from a tape to the markets on a surface: its minimum, and the points near it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from metamarket.calibration.space import Space
from metamarket.calibration.surface import Surface, cautious

EXTRAPOLATION_COST = 5.0
# About how many independent samples lie behind the covariances that weigh a fit.
SAMPLES = 60


@dataclass
class Objective:
    """`used` marks the points of the flattened curves that are fitted."""

    space: Space
    surface: Surface
    used: np.ndarray
    offset: np.ndarray | float = 0.0
    _whiten: np.ndarray = field(init=False)

    def split(self, outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows like those of `Space.pure`, as curves and gaps."""
        pure = outputs[:, :-1].reshape(len(outputs), *self.space.target.curves.shape)
        return pure, np.exp(outputs[:, -1])

    def predict(self, points: np.ndarray) -> np.ndarray:
        return self.space.observed(points, *self.split(self.surface(points)))[:, self.used]

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Every parameter at these points."""
        values = self.space.shape(points)
        values |= self.space.scale(points, *self.split(self.surface(points)))
        return {name: np.broadcast_to(value, len(points)) for name, value in values.items()}

    def values_at(self, point: np.ndarray) -> dict[str, float]:
        return {name: float(value[0]) for name, value in self.values(point[None]).items()}

    def weigh(self, covariance: np.ndarray, discrepancy: np.ndarray | float) -> None:
        """Weigh by this covariance, with independent errors of variance `discrepancy` added."""
        total = cautious(covariance, SAMPLES) + discrepancy * np.eye(len(covariance))
        self._whiten = np.linalg.inv(np.linalg.cholesky(total)).T

    def gaps(self, points: np.ndarray) -> np.ndarray:
        return self.predict(points) + self.offset - self.space.target.curves.ravel()[self.used]

    def residuals(self, points: np.ndarray) -> np.ndarray:
        penalty = EXTRAPOLATION_COST * self.surface.outside(points)
        return np.column_stack([self.gaps(points) @ self._whiten, penalty])

    def cost(self, points: np.ndarray) -> np.ndarray:
        return (self.residuals(points) ** 2).sum(axis=1)

    def minimum(self, start: np.ndarray, pull: np.ndarray | float = 1.0) -> np.ndarray:
        """The best point. Where the tape has no preference, `pull` keeps it near `start`."""
        from scipy.optimize import least_squares

        if len(start) == 0:
            return start

        def pulled(points: np.ndarray) -> np.ndarray:
            return np.column_stack([self.residuals(points), pull * (points - start)])

        def jacobian(point: np.ndarray) -> np.ndarray:
            rows = pulled(np.vstack([point, point + 1e-6 * np.eye(len(point))]))
            return (rows[1:] - rows[0]).T / 1e-6

        return least_squares(
            lambda point: pulled(point[None])[0], start, jacobian, (0, 1), ftol=1e-5, max_nfev=40
        ).x

    def wander(self, points: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
        """Move a cloud of points until its density is exp(-cost / 2) on the cube.

        Each proposes a step along the difference of two others, and Metropolis's rule accepts it.
        A cloud that starts far away is brought in by copying its better points.
        """
        count, dimensions = points.shape
        points, cost = points.copy(), self.cost(points)
        for step in range(steps):
            if step < steps // 2 and step % 10 == 9:
                lost = cost > np.median(cost) + 4 * np.sqrt(2 * dimensions) + 4
                copies = rng.choice(np.flatnonzero(~lost), lost.sum())
                points[lost], cost[lost] = points[copies], cost[copies]
            one, other = points[rng.integers(count, size=(2, count))]
            trial = points + rng.uniform(0.05, 0.7, (count, 1)) * (one - other)
            inside = np.flatnonzero(((trial >= 0) & (trial <= 1)).all(axis=1))
            if len(inside):
                trial_cost = self.cost(trial[inside])
                accept = trial_cost - cost[inside] < 2 * rng.standard_exponential(len(inside))
                moved = inside[accept]
                points[moved], cost[moved] = trial[moved], trial_cost[accept]
        return points
