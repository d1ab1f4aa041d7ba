# Compiled by Cython.
"""How each gyro's scale and axes differ from those of the others, apart from its lag and its bias."""

import numpy as np

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.matrix import Matrix, filled, of, of_vector, product, product_transposed, zeros
from attitude_fusion.kernel.types import Array
from attitude_fusion.redundancy.window import Window, approach, median, of_sensor

PRIOR_SD = (0.05, 0.01)  # of the response to the rate, and to its slope in seconds
WALK = (3e-5, 3e-4)  # per √s, with temperature
LIKELY_ERROR = 0.01  # of an uncalibrated gyro's scale
BIAS_TIME = 2.0  # s: whatever changes more slowly than this is taken for bias
FIRST_NOISE, LEAST_NOISE = 0.02, 1e-3  # rad/s: of a cheap gyro in vibration, and of a good one at rest
CLEAR_SIGMAS = 5.0  # of the noise, from which a rate is motion


class Scales:
    """For each IMU, a recursive fit of its difference from the consensus to the rate and its slope."""

    def __init__(self, count: int) -> None:
        self._responses: list[Matrix] = [zeros(6, 3) for _ in range(count)]
        self._covariances: list[Matrix] = [of(np.diag(np.repeat(PRIOR_SD, 3) ** 2)) for _ in range(count)]
        self._noise: Matrix = filled(count, 1, FIRST_NOISE**2)
        self._slow_motion: Matrix = zeros(1, 6)
        self._slow_difference: Matrix = zeros(count, 3)
        self._age = 0.0

    @property
    def errors(self) -> Array:
        """By IMU, the axis of the turn and the axis that responds to it."""
        return np.array([response[:3] for response in self._responses])

    @property
    def variances(self) -> Array:
        """Of the errors, by IMU and the axis of the turn."""
        return np.array([covariance.array.diagonal()[:3] for covariance in self._covariances])

    @property
    def known_errors(self) -> Array:
        """The errors, shrunk towards zero while they are still uncertain."""
        return np.asarray(self.errors / (1.0 + self.variances / LIKELY_ERROR**2)[:, :, None])

    def update(self, window: Window, offsets: Matrix, in_use: Matrix) -> bool:
        """True if the body turned, so that there was something to learn."""
        self._age = min(self._age + window.dt, BIAS_TIME)
        share, motion = min(window.dt / self._age, 1.0), window.signal.copy()
        motion.put_vector(0, 3, window.spin_up())
        motion.add_matrix(self._slow_motion, -1.0)
        self._slow_motion.add_matrix(motion, share)
        usual_noise = median(self._noise, 0, filled(1, window.imus, 1.0))
        for axis in range(3):  # a rate that is mostly noise would be correlated with the differences
            if motion.at(0, axis) ** 2 <= CLEAR_SIGMAS**2 * usual_noise:
                motion.put(0, axis, 0.0)
        for imu in range(window.imus):
            covariance: Matrix = self._covariances[imu]
            difference = of_vector(vector.add(window.residual.vector(imu, 0), offsets.vector(imu, 0)))
            difference.add_row(0, self._slow_difference, imu, -1.0)
            self._slow_difference.add_row(imu, difference, 0, share)
            if in_use.at(0, imu) and window.presence.at(0, imu) == 1.0:
                self._fit(imu, motion, difference, share)
            for place in range(6):
                covariance.add(place, place, window.dt * of_sensor(WALK, place) ** 2)
        return not vector.is_zero(motion.vector(0, 0))

    def _fit(self, imu: int, motion: Matrix, surprise: Matrix, share: float) -> None:
        response: Matrix = self._responses[imu]
        covariance: Matrix = self._covariances[imu]
        surprise.add_matrix(product(motion, response), -1.0)
        cross = product(motion, covariance)
        expected, misfit = (
            product_transposed(motion, cross).at(0, 0),
            vector.norm(surprise.vector(0, 0)) ** 2 / 3.0,
        )
        # A surprise beyond two sigmas is taken as noise, so that a glitch teaches little.
        noise = max(self._noise.at(imu, 0), 0.25 * misfit - expected) + LEAST_NOISE**2
        response.add_matrix(product(cross.transposed(), surprise), 1.0 / (expected + noise))
        covariance.add_matrix(product(cross.transposed(), cross), -1.0 / (expected + noise))
        approach(self._noise, imu, 0, misfit * noise / (expected + noise), share)
