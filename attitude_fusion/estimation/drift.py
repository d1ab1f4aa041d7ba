# Compiled by Cython.
"""How far the pose in odom may have drifted since the start. No fix ever makes that smaller."""

from math import hypot

from attitude_fusion.estimation.solution import Solution
from attitude_fusion.estimation.yaw_reference import UNKNOWN_YAW_SD
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.layout import VELOCITY
from attitude_fusion.kernel.matrix3 import NOUGHT, UNIT
from attitude_fusion.kernel.types import ZERO, Matrix3, Vector

VELOCITY_MEMORY = 5.0  # s for which an error of the velocity lasts
LEAST_VARIANCE = 1e-9  # so that the covariance can be inverted


class Drift:
    """An error of the gyro's bias lasts, so that of yaw grows with the time, and swings the whole way."""

    def __init__(self) -> None:
        self.yaw_sd = 0.0
        self.swing = ZERO  # the error of position that an error of `yaw_sd` brings
        self._walk = NOUGHT

    def update(self, solution: Solution, velocity_odom: Vector, dt: float) -> None:
        if solution.is_reckoned:
            self._walk = matrix3.add(self._walk, UNIT, solution.reckoned_sd[0] ** 2)
            self.yaw_sd = hypot(self.yaw_sd, solution.reckoned_sd[2])
        elif not solution.at_rest:
            self.yaw_sd = min(self.yaw_sd + solution.yaw_rate_sd * dt, UNKNOWN_YAW_SD)
            self.swing = vector.add(self.swing, vector.cross((0.0, 0.0, self.yaw_sd), velocity_odom), dt)
            if solution.has_velocity:
                along = quaternion.rotate(solution.rot_world_body, (1.0, 0.0, 0.0))
                own = solution.covariance.block(VELOCITY, VELOCITY)
                level = matrix3.quadratic(own, along)  # across the way, it is the heading's error
                self._walk = matrix3.add(
                    self._walk, matrix3.diagonal((level, level, own[8])), 2.0 * VELOCITY_MEMORY * dt
                )

    def position_covariance(self) -> Matrix3:
        return matrix3.add(
            matrix3.add(self._walk, matrix3.outer(self.swing, self.swing)), UNIT, LEAST_VARIANCE
        )
