"""Finds the stretches in which an IMU lay still, in whatever units it reports."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from attitude_fusion.kernel.types import Array

WINDOW = 0.5  # seconds
SHORTEST = 0.25  # seconds, once half a window is trimmed from each end
NOISE_FACTOR = 3.0
TREMOR = 0.04  # of the motion between rests: a sensor held in the hand is never as quiet as on a table
LARGEST_SHAKE = 0.03  # of gravity
TURN_OVER_NOISE = 6.0  # a step over its change of length, which is about 2 for noise
FEWEST_COUNTS = 20.0  # more than gravity is in any physical unit
LEAST_SWING = 0.01  # of mid-scale: gravity on a chip with a range of 100 g


class Rests(NamedTuple):
    spans: list[slice]

    def means(self, values: Array) -> Array:
        return np.array([values[span].mean(axis=0) for span in self.spans]).reshape(-1, 3)

    def errors(self, values: Array) -> Array:
        """The standard error of each rest's mean."""
        return np.array([values[span].std(axis=0).mean() / np.sqrt(len(values[span])) for span in self.spans])

    def samples(self, values: Array) -> Array:
        return np.concatenate([values[span] for span in self.spans])


def rough_offset(accel: Array) -> Array:
    """Zero, or the middle of the readings where they are unsigned counts about mid-scale."""
    low, high = np.percentile(accel, [1, 99], axis=0)
    swing = high - low
    is_unsigned = low.min() > FEWEST_COUNTS and swing.min() > 0.5 * swing.max() > LEAST_SWING * high.max()
    return np.asarray(0.5 * (low + high) * is_unsigned)


def poses_by_row(accel: Array, t: Array | None) -> Rests | None:
    """Where each row is the mean of one pose, the steps between rows are turns, and not noise.

    A turn keeps the reading's length, which noise changes as much as its direction.
    """
    centred = accel - rough_offset(accel)
    lengths, steps = np.linalg.norm(centred, axis=1), np.linalg.norm(np.diff(centred, axis=0), axis=1)
    if not len(steps):
        return None
    step, is_slow = np.median(steps), t is None or np.median(np.diff(t)) > WINDOW
    is_turn = step > TURN_OVER_NOISE * np.median(abs(np.diff(lengths))) and step > LARGEST_SHAKE * np.median(
        lengths
    )
    is_listed = step > 0.2 * np.median(lengths) or (is_turn and is_slow)
    return Rests([slice(row, row + 1) for row in range(len(accel))]) if is_listed else None


def find_rests(accel: Array | None, gyro: Array | None, rate: float) -> Rests:
    window = max(round(WINDOW * rate), 5)
    still = np.ones(max(len(values) for values in (accel, gyro) if values is not None), bool)
    if len(still) < window:
        return Rests([])
    if accel is not None:
        shake = _deviation(accel, window)
        gravity = np.median(np.linalg.norm(accel - rough_offset(accel), axis=1))
        still &= shake <= min(_quiet_level(shake, accel), LARGEST_SHAKE * gravity)
    if gyro is not None:
        shake = _deviation(gyro, window)
        level = _quiet_level(shake, gyro)
        still &= shake <= level
        if still.any():  # a steady turn about the vertical shakes nothing
            mean = uniform_filter1d(gyro, window, axis=0)
            still &= np.linalg.norm(mean - np.median(mean[still], axis=0), axis=1) <= 3.0 * level
    edges = np.flatnonzero(np.diff(np.r_[False, still, False])).reshape(-1, 2)
    return Rests(
        [slice(start, end) for start, end in edges.tolist() if end - start >= max(SHORTEST * rate, 3)]
    )


def _deviation(values: Array, window: int) -> Array:
    centred = values - values.mean(axis=0)
    variance = uniform_filter1d(centred**2, window, axis=0) - uniform_filter1d(centred, window, axis=0) ** 2
    return np.asarray(np.sqrt(np.maximum(variance.sum(axis=1), 0.0)))


def _quiet_level(deviation: Array, values: Array) -> float:
    """From the quietest tenth. A coarse sensor may be perfectly constant there, so its step counts too."""
    steps = abs(np.diff(values, axis=0))
    step = steps[steps > 0].min() if steps.any() else 0.0
    quiet, busy = np.percentile(deviation, [10, 97])
    return float(max(NOISE_FACTOR * quiet, step, TREMOR * busy, 1e-5 * np.ptp(values)))
