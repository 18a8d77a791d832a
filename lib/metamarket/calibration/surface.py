"""A quadratic surface through many noisy simulations, which stands in for the simulator."""

from __future__ import annotations

import math

import numpy as np

# No combination of statistics is trusted to be more precise than this share of their variances.
FLOOR = 0.05


def cautious(covariance: np.ndarray, samples: int) -> np.ndarray:
    """A covariance estimated from few samples, made safe to invert.

    Chance correlations make some combinations look precise. Each variance grows by the share of
    its squared correlations that chance alone would give.
    """
    variance = np.diag(covariance) + 1e-18
    squares = (covariance**2 / np.outer(variance, variance)).sum(axis=1) - 1
    by_chance = (len(variance) - 1) / samples / np.maximum(squares, 1e-9)
    return covariance + np.diag(np.clip(by_chance, FLOOR, 1) * variance)


def terms(dimensions: int) -> int:
    """The number of coefficients of a quadratic."""
    return (dimensions + 1) * (dimensions + 2) // 2


class Surface:
    """The least-squares quadratic from `points` to each column of `values`."""

    def __init__(self, points: np.ndarray, values: np.ndarray) -> None:
        self._dimensions = points.shape[1]
        self._centre = points.mean(axis=0)
        scatter = points - self._centre
        covariance = scatter.T @ scatter / len(points) + 1e-10 * np.eye(self._dimensions)
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T
        self._first, self._second = np.triu_indices(self._dimensions)
        design = self._design(points)
        basis, triangle = np.linalg.qr(design)
        parts = basis.T @ values
        errors = values - basis @ parts
        for block in np.split(parts, [1, 1 + self._dimensions])[1:]:  # Slopes, then curvatures.
            block[:] = _denoised(block, errors, len(points) - len(parts))
        self._coefficients = np.linalg.lstsq(triangle, parts, rcond=1e-9)[0]

    def _standard(self, points: np.ndarray) -> np.ndarray:
        return (points[:, : self._dimensions] - self._centre) @ self._whiten

    def _design(self, points: np.ndarray) -> np.ndarray:
        z = self._standard(points)
        return np.column_stack([np.ones(len(z)), z, z[:, self._first] * z[:, self._second]])

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self._design(points) @ self._coefficients

    def outside(self, points: np.ndarray) -> np.ndarray:
        """How far beyond the simulated points these lie, in their standard deviations."""
        distance = np.linalg.norm(self._standard(points), axis=1)
        return np.maximum(distance - math.sqrt(self._dimensions) - 1.5, 0)


def _denoised(block: np.ndarray, errors: np.ndarray, freedom: int) -> np.ndarray:
    """Remove from a matrix what rows of pure noise, like these errors, would have put there.

    A slope made of noise would pass for information about a parameter. Singular values shrink by
    Gavish and Donoho's optimal rule, and vanish below the largest that noise reaches.
    """
    if len(block) == 0:
        return block
    root = np.linalg.cholesky(cautious(errors.T @ errors / freedom, freedom))
    whiten = np.linalg.inv(root).T
    seen = np.sum((errors @ whiten) ** 2) / freedom
    # Fresh noise comes out larger than the noise from which the whitening was made.
    rows, columns = len(block), seen / max(1 - seen / freedom, 0.25)
    left, sizes, right = np.linalg.svd(block @ whiten, full_matrices=False)
    excess = np.maximum(sizes**2 - rows - columns, 0)
    kept = np.sqrt(np.maximum(excess**2 - 4 * rows * columns, 0)) / np.maximum(sizes, 1e-12)
    return (left * kept) @ right @ root.T
