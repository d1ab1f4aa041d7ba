# Compiled by Cython.
"""What an estimator gives: the filter's result at each step, and the attitude at each sample."""

from dataclasses import dataclass

from attitude_fusion.estimation.motion.vehicle import Vehicle
from attitude_fusion.estimation.yaw_reference import (
    NO_RESET,
    RELATIVE,
    UNKNOWN_YAW_SD,
    HeadingReset,
    YawReference,
)
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.layout import NAVIGATION, YAW
from attitude_fusion.kernel.matrix import Matrix, zeros
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.samples import ImuSample
from attitude_fusion.kernel.types import ZERO, Array, Quaternion, Vector

DISTRUSTED_TILT_SD = 0.5  # rad: with wrong axes or units, hardly more is known than which side is up

Row = tuple[int, "Quaternion", Array, YawReference]  # with the attitude's covariance


@dataclass
class Solution(Record):
    t: int
    rot_world_body: Quaternion
    covariance: Matrix  # of attitude, velocity and position
    heading: YawReference
    gyro_bias: Vector = ZERO
    accel_bias: Vector = ZERO
    velocity: Vector = ZERO
    position: Vector = ZERO
    has_velocity: bool = (
        False  # and a position, from a sensor or carried on from one; else the position is held
    )
    has_height: bool = False
    imu_noise: float = 1.0
    heading_reset: HeadingReset = NO_RESET  # the latest
    added_yaw_sd: float = 0.0  # which `covariance` holds on top of the filter's own
    at_rest: bool = False
    vehicle: Vehicle | None = None
    is_located: bool = False  # a fix or a pose has placed it in the map
    yaw_rate_sd: float = 0.0  # of the gyro's bias about the vertical
    is_reckoned: bool = False  # the wheels have carried it through a gap in the IMU's data
    reckoned_sd: Vector = ZERO  # of that way: x, y and yaw


@dataclass
class Estimate(Record):
    """The attitude at one IMU sample. `solution` is the filter's last step, less than 40 ms older."""

    t: int
    rot_world_body: Quaternion
    rate_body: Vector
    sample: ImuSample
    solution: Solution

    def row(self) -> Row:
        return self.t, self.rot_world_body, self.solution.covariance[:3, :3], self.solution.heading

    def force_body(self) -> Vector:
        return vector.subtract(self.sample.accel, self.solution.accel_bias)


def attitude_only(
    t: int, rot_world_body: Quaternion, tilt_variance: float, yaw_variance: float, heading: YawReference
) -> Solution:
    covariance = zeros(NAVIGATION, NAVIGATION)
    add_tilt_variance(covariance, tilt_variance)
    covariance.put(YAW, YAW, UNKNOWN_YAW_SD**2 if heading is RELATIVE else yaw_variance)
    return Solution(t, rot_world_body, covariance, heading)


def add_tilt_variance(covariance: Matrix, variance: float) -> None:
    covariance.add(0, 0, variance)
    covariance.add(1, 1, variance)


def add_yaw_variance(covariance: Matrix, variance: float) -> None:
    """Up to what an angle can have."""
    own = covariance.at(YAW, YAW)
    covariance.put(YAW, YAW, max(min(own + variance, UNKNOWN_YAW_SD**2), own))


def distrusted(solution: Solution, tilt_sd: float) -> Solution:
    covariance = solution.covariance.copy()
    add_yaw_variance(covariance, UNKNOWN_YAW_SD**2)
    add_tilt_variance(covariance, tilt_sd * tilt_sd)
    return solution._replace(covariance=covariance, heading=RELATIVE, added_yaw_sd=UNKNOWN_YAW_SD)
