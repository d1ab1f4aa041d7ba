"""Whether the body is at rest."""

from collections.abc import Sequence
from math import hypot, sqrt
from typing import NamedTuple

import numpy as np

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.motion import MotionMonitor
from attitude_fusion.estimation.prediction import Prediction
from attitude_fusion.estimation.state import ACCEL_BIAS, TILT, VELOCITY
from attitude_fusion.estimation.velocity import VelocityAiding
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import ZERO
from attitude_fusion.samples import SECOND

QUIET_TIME = 1.5  # s: longer than the pause at the turning point of a motion
CREEP_SPEED = 0.3  # m/s: GPS cannot tell less than this from standing still
PUSH_TIME = 0.5  # s over which vibration cancels and a push does not
LEAST_PUSH = 0.1  # m/s²: the noise and the bias that are left in it
SETTLING_TIME = 4.0  # s: enough rest after switching on to learn the gyro bias


class Witness(NamedTuple):
    """What a sensor other than the IMU sees of the motion."""

    name: str  # to follow "the"
    turn_rate: float  # about the vertical
    turn_rate_sd: float
    still_time: float | None = None  # s for which it has stood still, if it can tell


class RestDetector:
    """The one owner of rest. Aids only read it."""

    def __init__(self, filter: Filter, velocity: VelocityAiding) -> None:
        self._filter, self._velocity = filter, velocity
        self._settled = filter.t + SETTLING_TIME * SECOND
        self.at_rest = False
        self._force_world, self._quiet_time = ZERO, 0.0
        self.calm = False  # nothing has accelerated the body lately
        self.settling = False  # calm, and only just switched on
        self.disturbed_time = 0  # when the IMU was last not quiet, in nanoseconds

    @property
    def push(self) -> float:
        """The level acceleration, beyond what errors in the tilt and the accelerometer could explain."""
        filter = self._filter
        jacobian = filter.blank_jacobian(2)
        jacobian[:, TILT] = (0.0, filter.gravity), (-filter.gravity, 0.0)
        jacobian[:, ACCEL_BIAS] = -quaternion.to_matrix(filter.rot_world_body)[:2]
        return hypot(*self._force_world[:2]) - 3.0 * sqrt(np.sum(jacobian @ filter.covariance * jacobian))

    def update(self, step: Prediction, motion: MotionMonitor, witnesses: Sequence[Witness]) -> None:
        """A quiet IMU may also be cruising, and one that shakes may stand still."""
        filter, in_world = self._filter, self._velocity.in_world
        doubt = 0.0 if in_world else 3.0 * sqrt(filter.covariance[VELOCITY, VELOCITY].trace())
        force = vector.scale(step.thrust_world, 1.0 / step.dt)
        self._force_world = vector.blend(self._force_world, force, min(step.dt / PUSH_TIME, 1.0))
        # A steady push feels like a tilted rest, but the gyro knows that the body has not tilted.
        self._quiet_time = self._quiet_time + step.dt if motion.quiet_time and self.push < LEAST_PUSH else 0.0
        still_time = min(
            (w.still_time for w in witnesses if w.still_time is not None), default=self._quiet_time
        )
        self.at_rest = still_time > QUIET_TIME and hypot(*filter.velocity) < CREEP_SPEED + doubt
        self.calm = motion.calm
        self.settling = motion.calm and filter.t < self._settled and not in_world
        if motion.quiet_time == 0.0:
            self.disturbed_time = filter.t
