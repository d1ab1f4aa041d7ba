"""Fits the offset and the symmetric matrix that put points on the unit sphere, or circle."""

from typing import NamedTuple

import numpy as np

from attitude_fusion.calibration.least_squares import solve
from attitude_fusion.kernel.types import Array


class Ellipsoid(NamedTuple):
    offset: Array
    matrix: Array
    offset_sd: Array
    matrix_sd: Array
    inliers: Array

    @property
    def doubt(self) -> float:
        """The largest uncertainty, as a share of the radius. Infinite if the shape is no ellipsoid."""
        gains = np.linalg.eigvalsh(self.matrix)
        if not gains[0] > 0.1 * gains[-1]:
            return float("inf")
        return float(max(self.offset_sd.max() * gains.mean(), self.matrix_sd.max() / gains.mean()))

    def lengths(self, points: Array) -> Array:
        return np.asarray(np.linalg.norm((points - self.offset) @ self.matrix, axis=1))


def fit_ellipsoid(
    points: Array, *, diagonal: bool = False, sd: Array | None = None, robust: bool = False
) -> Ellipsoid:
    size = points.shape[1]
    centre, radius = _sphere(points, robust)
    scaled = (points - centre) / radius
    rows, columns = np.diag_indices(size) if diagonal else np.triu_indices(size)

    def symmetric(elements: Array) -> Array:
        matrix = np.zeros((size, size))
        matrix[rows, columns] = matrix[columns, rows] = elements
        return matrix

    def distances(values: Array) -> Array:
        # Measured in the raw space. In the corrected one, a vast flat ellipsoid would fit anything.
        matrix = symmetric(values[size:])
        corrected = (scaled - values[:size]) @ matrix
        length = np.linalg.norm(corrected, axis=1)
        return np.asarray(
            (length - 1.0) * length / np.maximum(np.linalg.norm(corrected @ matrix, axis=1), 1e-12)
        )

    start = np.r_[np.zeros(size), rows == columns]
    estimate = solve(distances, start, sd=None if sd is None else sd / radius, robust=robust)
    return Ellipsoid(
        centre + radius * estimate.values[:size],
        symmetric(estimate.values[size:]) / radius,
        radius * estimate.sd[:size],
        symmetric(estimate.sd[size:]) / radius,
        estimate.inliers,
    )


def _sphere(points: Array, robust: bool) -> tuple[Array, float]:
    middle = np.median(points, axis=0)
    near = points - middle
    if robust:
        distance = np.linalg.norm(near, axis=1)
        near = near[distance <= 1.5 * np.percentile(distance, 85)]
    solution = np.linalg.lstsq(
        np.column_stack([2.0 * near, np.ones(len(near))]), (near**2).sum(axis=1), rcond=None
    )[0]
    return middle + solution[:-1], float(np.median(np.linalg.norm(near - solution[:-1], axis=1))) or 1.0
