# Compiled by Cython.
"""How far to trust each IMU, from its errors in motion rather than its noise at rest."""

from math import inf

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.matrix import Matrix, filled, zeros
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.redundancy.window import Window, approach, count_of, median, of_sensor

MEMORY = 10.0  # s: over a hundred windows, which give a variance to 15 %
# IMUs on one frame share some of their errors, which makes the one in the middle look better than it is.
# Accelerometers also differ by where they sit, which is no error at all.
SHARED_ERROR = (2.5, 5.0)  # times the median error


class Weights:
    """Finds the error variances that best explain how the IMUs differ, by expectation-maximisation.

    Its matrices have a column for the gyro and one for the accelerometer.
    """

    def __init__(self, count: int) -> None:
        self.penalty: Matrix = filled(count, 2, 1.0)  # multiplies the stated variance; 1 for the best IMU
        self._disagreement: Matrix = filled(count, 2, 1.0)
        self._error: Matrix = zeros(count, 2)
        self._age = 0.0

    def update(self, window: Window, stated: Matrix, in_use: Matrix, calibration_penalties: Matrix) -> None:
        has_majority: bool = count_of(in_use) >= 3  # two IMUs differ from each other by the same amount
        self._age = min(self._age + has_majority * window.dt, MEMORY)
        for sensor in range(2):
            if has_majority:
                self._fit(sensor, window, stated, in_use)
                _make_relative(self._disagreement, sensor, in_use)
            for imu in range(window.imus):
                own = approach(
                    self._disagreement, imu, sensor, 1.0, 0.0 if has_majority else window.dt / MEMORY
                )
                self.penalty.put(imu, sensor, own * calibration_penalties.at(0, imu))
            _make_relative(self.penalty, sensor, in_use)

    def _fit(self, sensor: int, window: Window, stated: Matrix, in_use: Matrix) -> None:
        noise, excess, information, mean = zeros(1, window.imus), zeros(window.imus, 1), 0.0, ZERO
        for imu in range(window.imus):
            noise.put(0, imu, vector.total(stated.vector(imu, 3 * sensor)) / 3.0 / len(window.values))
            weight = in_use.at(0, imu) / max(self._error.at(imu, sensor), noise.at(0, imu))
            information, mean = (
                information + weight,
                vector.add(mean, window.residual.vector(imu, 3 * sensor), weight),
            )
        mean = vector.scale(mean, 1.0 / information)
        for imu in range(window.imus):
            share = window.presence.at(0, imu) * in_use.at(0, imu) * min(window.dt / self._age, 1.0)
            seen = (
                vector.distance(window.residual.vector(imu, 3 * sensor), mean) ** 2 / 3.0 + 1.0 / information
            )
            excess.put(imu, 0, max(approach(self._error, imu, sensor, seen, share) - noise.at(0, imu), 0.0))
        shared = of_sensor(SHARED_ERROR, 3 * sensor) * median(excess, 0, in_use)
        for imu in range(window.imus):
            self._disagreement.put(imu, sensor, 1.0 + (excess.at(imu, 0) + shared) / noise.at(0, imu))


def _make_relative(penalty: Matrix, sensor: int, in_use: Matrix) -> None:
    least = inf
    for imu in range(penalty.rows):
        if in_use.at(0, imu):
            least = min(least, penalty.at(imu, sensor))
    for imu in range(penalty.rows):
        penalty.put(imu, sensor, max(penalty.at(imu, sensor) / least, 1.0))
