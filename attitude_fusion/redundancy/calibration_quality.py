"""Finds the IMUs that are far better calibrated than the rest, even when they are in the minority.

Two IMUs agree in scale and skew on every axis only if both are right, since each is wrong in its own way.
How an IMU is turned on its mount says nothing about its calibration, so it only ranks the precise ones.
"""

import numpy as np

from attitude_fusion.kernel.types import Array
from attitude_fusion.redundancy.scales import Scales

PRECISE_SHARE = 0.2  # of the usual error, in an IMU that counts as precise
PRECISE_ODDS = 0.2  # before any evidence
USUAL_ERROR, LARGEST_USUAL_ERROR = 0.005, 0.012  # of a consumer gyro's scale, as a share
# A turned mount costs a bounded error, and a wrong scale one that grows with every turn.
MOUNT_SHARE, LEAST_MOUNT_ERROR = 1.0 / 300.0, 0.003  # of the scale's cost; rad
_ROWS, _COLUMNS = np.triu_indices(3)
_ALIKE = np.where(_ROWS == _COLUMNS, 0.5, np.sqrt(0.5))  # gives scale and skew the same variance


def calibration_penalties(scales: Scales) -> Array:
    """What each IMU's variance is multiplied by: about 1 for all, until some have proved precise."""
    # Squared, because ordinary IMUs of one make share much of their error, and then it does not average out.
    miscalibration = np.maximum(_odds_of_precise(scales), 1.0) ** -2.0
    variance = miscalibration + MOUNT_SHARE * _mount_errors(scales)
    return np.asarray(variance / variance.min())


def _mount_errors(scales: Scales) -> Array:
    """Each IMU's squared turn from the mean of all, which is the best guess at the body's axes."""
    errors = scales.known_errors
    turns = errors - errors.transpose(0, 2, 1)
    squares = ((turns - turns.mean(axis=0)) ** 2).sum(axis=(1, 2)) / 8.0 + LEAST_MOUNT_ERROR**2
    return np.asarray(squares / squares.mean())


def _odds_of_precise(scales: Scales) -> Array:
    """From how much likelier the gap to each IMU's closest match is if both are precise."""
    errors, variances = scales.errors, scales.variances
    stretch = (errors[:, _ROWS, _COLUMNS] + errors[:, _COLUMNS, _ROWS]) * _ALIKE
    stretch_variance = 0.5 * (variances[:, _ROWS] + variances[:, _COLUMNS])
    gap = (stretch[:, None] - stretch) ** 2
    unknown = stretch_variance[:, None] + stretch_variance
    pairs = ~np.eye(len(errors), dtype=bool)
    usual = np.average((gap - unknown)[pairs], weights=(unknown[pairs] + USUAL_ERROR**2) ** -2.0)
    usual = min(max(float(usual), 0.0), LARGEST_USUAL_ERROR**2)
    wide, narrow = usual + unknown, PRECISE_SHARE**2 * usual + unknown
    evidence = 0.5 * (np.log(wide / narrow) + gap / wide - gap / narrow).sum(axis=2)
    return np.asarray(PRECISE_ODDS * np.exp(evidence.max(axis=1, where=pairs, initial=-np.inf)))
