"""The one Kalman update that every measurement goes through."""

from math import log, sqrt
from typing import NamedTuple

import numpy as np

from attitude_fusion.geometry.types import Array

GATE = 5.0  # sigmas: a residual beyond this is refused, as PX4 does
SOFT_GATE = 3.0  # sigmas: beyond this it counts for less, since real errors have heavy tails
TAIL_FREEDOM = 8.0  # degrees of a Student-t likelihood: one outlier cannot decide between hypotheses


class Measurement(NamedTuple):
    """A sensor that may correct only heading gives the `projection` onto the states that it may move."""

    residual: Array
    jacobian: Array
    noise: Array
    projection: Array | None = None


class Innovation(NamedTuple):
    accepted: bool
    sigmas: float
    log_likelihood: float
    leftover_variance: Array  # what this one residual says the noise is, per axis
    information: Array  # the inverse of the residual's covariance


class Correction(NamedTuple):
    residual: Array
    jacobian: Array
    information: Array  # the inverse of the residual's covariance
    gain: Array
    heading_only: bool


def update(covariance: Array, measurement: Measurement) -> tuple[Innovation, Correction | None, Array]:
    """The verdict, the correction (None if refused) and the new covariance."""
    residual, jacobian, noise, projection = measurement
    cross = covariance @ jacobian.T
    predicted = jacobian @ cross
    spread = predicted + noise
    information, determinant = _invert(spread)
    weighted = information @ residual
    sigmas = sqrt(max(float(residual @ weighted), 0.0))
    surprise = (TAIL_FREEDOM + len(residual)) * log(1.0 + sigmas * sigmas / TAIL_FREEDOM)
    likelihood = -0.5 * (log(determinant) + surprise)
    slack = max(sqrt(len(residual)) - sqrt(3.0), 0.0)  # a long residual is longer by chance alone
    share = noise @ information
    leftover = (noise @ weighted) ** 2 + (share * predicted).sum(axis=1)
    if not sigmas <= GATE + slack:
        return Innovation(False, sigmas, likelihood, leftover, information), None, covariance
    innovation = Innovation(True, sigmas, likelihood, leftover, information)
    if sigmas > SOFT_GATE + slack:
        information = information * ((SOFT_GATE + slack) / sigmas)
    gain = cross @ information
    if projection is not None:
        gain = projection @ gain
    # The Joseph form, multiplied out: it holds for a softened or projected gain as well.
    half = gain @ (0.5 * spread @ gain.T - cross.T)
    correction = Correction(residual, jacobian, information, gain, projection is not None)
    return innovation, correction, covariance + (half + half.T)


def pull(covariance: Array, states: slice, force: Array) -> Correction:
    """The limit of a very distant and very noisy measurement: it moves the estimate, and teaches nothing."""
    jacobian, faint = np.eye(len(covariance))[states], 1e-9
    return Correction(
        force / faint, jacobian, faint * np.eye(len(force)), faint * covariance[:, states], False
    )


def _invert(matrix: Array) -> tuple[Array, float]:
    """Inverse and determinant of a symmetric matrix. LAPACK's overhead dwarfs the work at these sizes."""
    if len(matrix) == 1:
        return 1.0 / matrix, abs(float(matrix[0, 0]))
    if len(matrix) != 3:
        return np.linalg.inv(matrix), abs(float(np.linalg.det(matrix))) or 1e-300
    (a, b, c), (_, d, e), (_, _, f) = matrix.tolist()
    xx, xy, xz = d * f - e * e, c * e - b * f, b * e - c * d
    yy, yz, zz = a * f - c * c, b * c - a * e, a * d - b * b
    determinant = a * xx + b * xy + c * xz
    return np.array((xx, xy, xz, xy, yy, yz, xz, yz, zz)).reshape(3, 3) / determinant, abs(determinant)
