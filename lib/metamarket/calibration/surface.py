"""A quadratic surface through many noisy simulations, which stands in for the simulator."""

from __future__ import annotations

import math

import numpy as np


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
        # A light ridge keeps noise out of the curvature.
        ridge = np.where(np.arange(design.shape[1]) > self._dimensions, 3.0, 1e-6)
        normal = design.T @ design + np.diag(ridge)
        self._coefficients = np.linalg.solve(normal, design.T @ values)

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
