# Compiled by Cython.
"""Notices a start that is too smooth to disturb the quiet of the IMU."""

from math import hypot, sqrt

from attitude_fusion.estimation.aiding.gate import SOFT_GATE
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.types import ZERO, Vector

GENTLE_PUSH = 0.05  # m/s²: it passes for 0.3° of tilt
BUILD_UP_TIME = 3.0  # s in which it must grow, or the gyro's drift would pass for one


class GentlePush:
    """A push changes the force in the body. So does a lean, but the gyro sees that."""

    def __init__(self) -> None:
        self._steady_force = self._leaned_force = ZERO

    def start(self, force: Vector) -> None:
        self._steady_force = self._leaned_force = force

    def is_felt(self, force: Vector, variance: float, rate: Vector, dt: float) -> bool:
        """`variance` is that of the force's noise, summed over its axes."""
        turned = quaternion.rotate(quaternion.from_rotvec(rate, -dt), self._leaned_force)
        self._leaned_force = vector.blend(turned, force, dt / BUILD_UP_TIME)
        change = min(vector.distance(force, self._steady_force), vector.distance(force, self._leaned_force))
        return change > hypot(GENTLE_PUSH, SOFT_GATE * sqrt(variance))
