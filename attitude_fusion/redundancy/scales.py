"""How each gyro's scale and axes differ from those of the others, apart from its lag and its bias."""

import numpy as np

from attitude_fusion.geometry.types import Array
from attitude_fusion.redundancy.block import Block, median

PRIOR_SD = np.repeat([0.05, 0.01], 3)  # of the response to the rate, and to its slope in seconds
WALK = np.repeat([3e-5, 3e-4], 3)  # per √s, with temperature
LIKELY_ERROR = 0.01  # of an uncalibrated gyro's scale
BIAS_TIME = 2.0  # s: whatever changes more slowly than this is taken for bias
FIRST_NOISE, LEAST_NOISE = 0.02, 1e-3  # rad/s: of a cheap gyro in vibration, and of a good one at rest
CLEAR_SIGMAS = 5.0  # of the noise, from which a rate is motion


class Scales:
    """For each IMU, a recursive fit of its difference from the consensus to the rate and its slope."""

    def __init__(self, count: int) -> None:
        self._response = np.zeros((count, 6, 3))
        self._covariance = np.tile(np.diag(PRIOR_SD**2), (count, 1, 1))
        self._noise = np.full(count, FIRST_NOISE**2)
        self._slow_motion, self._slow_difference = np.zeros(6), np.zeros((count, 3))
        self._age = 0.0

    @property
    def errors(self) -> Array:
        """By IMU, the axis of the turn and the axis that responds to it."""
        return self._response[:, :3]

    @property
    def variances(self) -> Array:
        """Of the errors, by IMU and the axis of the turn."""
        return self._covariance.diagonal(axis1=1, axis2=2)[:, :3]

    @property
    def known_errors(self) -> Array:
        """The errors, shrunk towards zero while they are still uncertain."""
        return np.asarray(self.errors / (1.0 + self.variances / LIKELY_ERROR**2)[:, :, None])

    def update(self, block: Block, offsets: Array, in_use: Array) -> bool:
        """True if the body turned, so that there was something to learn."""
        self._age = min(self._age + block.dt, BIAS_TIME)
        share = min(block.dt / self._age, 1.0)
        motion = np.concatenate((block.signal[:3], block.spin_up)) - self._slow_motion
        difference = (block.residual + offsets)[:, :3] - self._slow_difference
        self._slow_motion += share * motion
        self._slow_difference += share * difference
        usual_noise = float(median(self._noise))
        # A rate that is mostly noise would be correlated with the differences.
        motion[:3] *= motion[:3] ** 2 > CLEAR_SIGMAS**2 * usual_noise
        self._fit(motion, difference, in_use & (block.presence == 1.0), share)
        self._covariance += np.diag(block.dt * WALK**2)
        return bool(motion[:3].any())

    def _fit(self, motion: Array, difference: Array, heard: Array, share: float) -> None:
        surprise = difference - motion @ self._response
        cross = self._covariance @ motion
        doubt, misfit = cross @ motion, (surprise * surprise).sum(axis=1) / 3.0
        # A surprise beyond two sigmas is taken as noise, so that a glitch teaches little.
        noise = np.maximum(self._noise, 0.25 * misfit - doubt) + LEAST_NOISE**2
        gain = cross * (heard / (doubt + noise))[:, None]
        self._response += gain[:, :, None] * surprise[:, None]
        self._covariance -= gain[:, :, None] * cross[:, None]
        self._noise += heard * share * (misfit * noise / (doubt + noise) - self._noise)
