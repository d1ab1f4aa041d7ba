"""Tilt without GPS: whatever the body does, its velocity stays bounded.

This is gravity as an aid, taken through the velocity so that back-and-forth acceleration cancels.
"""

from math import exp, hypot, radians

import numpy as np

from attitude_fusion.estimation.aid import Aid, Context
from attitude_fusion.estimation.kalman import Measurement
from attitude_fusion.estimation.state import ATTITUDE, TILT, VELOCITY
from attitude_fusion.estimation.velocity import VelocitySource
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import EYE, ZERO

LEAST_SPEED_SD = 0.4  # m/s, over one second
# The harder the body has lately been accelerated, the less the assumption is worth. Only the change
# of velocity counts, or a drift would talk its way out of being corrected.
SWING_TIME = 1.0
SWING_SHARE = 1.0
SWING_RISE_TIME = 0.3
SWING_FALL_TIME = 5.0
# After GPS stops, the vehicle probably goes on much as it did.
CRUISE_SHARE = 0.3
CRUISE_MEMORY = 120.0
DOUBTED_TILT_SD = radians(3.0)


class BoundedVelocity(Aid[None]):
    is_sensor = False
    interval = 0.09
    timeout = 0.5
    reset_timeout = 3.0
    velocity_source = VelocitySource.ASSUMED

    def __init__(self) -> None:
        super().__init__("gravity")
        self._cruise_body = self._mean_residual = ZERO
        self._swing_squared = 0.0

    def start(self, sample: None, context: Context) -> None:
        rot_body_world = quaternion.inverse(context.filter.rot_world_body)
        had_gps = context.velocity.in_world
        self._cruise_body = quaternion.rotate(rot_body_world, context.filter.velocity) if had_gps else ZERO
        self._mean_residual = ZERO

    def reset(self, sample: None, context: Context) -> None:
        context.filter.reset(
            VELOCITY, quaternion.rotate(context.filter.rot_world_body, self._cruise_body), 1.0
        )
        context.filter.widen(TILT, DOUBTED_TILT_SD**2)
        self._mean_residual = ZERO

    def measure(self, sample: None, context: Context) -> Measurement:
        self._cruise_body = vector.scale(self._cruise_body, exp(-self.dt / CRUISE_MEMORY))
        cruise, velocity = (
            quaternion.rotate(context.filter.rot_world_body, self._cruise_body),
            context.filter.velocity,
        )
        residual = vector.subtract(cruise, velocity)
        self._mean_residual = vector.blend(self._mean_residual, residual, min(self.dt / SWING_TIME, 1.0))
        change = hypot(*vector.subtract(residual, self._mean_residual)) ** 2 - self._swing_squared
        self._swing_squared += change * min(
            self.dt / (SWING_RISE_TIME if change > 0.0 else SWING_FALL_TIME), 1.0
        )
        variance = (
            LEAST_SPEED_SD**2 + SWING_SHARE * self._swing_squared + (CRUISE_SHARE * hypot(*cruise)) ** 2
        )
        jacobian = context.filter.blank_jacobian(3)
        jacobian[:, VELOCITY] = EYE
        jacobian[:, ATTITUDE] = vector.skew(velocity)  # it is the body's velocity, so heading cancels
        return Measurement(np.array(residual), jacobian, variance / self.dt * EYE)
