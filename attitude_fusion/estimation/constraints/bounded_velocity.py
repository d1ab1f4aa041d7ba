"""Tilt with no sensor of velocity: whatever the body does, its velocity stays bounded.

This is gravity as an aid, taken through the velocity so that back-and-forth acceleration cancels.
"""

from math import exp, hypot

import numpy as np

from attitude_fusion.estimation.aid import Aid, Context
from attitude_fusion.estimation.kalman import Measurement
from attitude_fusion.estimation.state import ATTITUDE, START_SPEED_SD, VELOCITY, StateLayout
from attitude_fusion.estimation.velocity import VelocitySource
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import EYE, ZERO

LEAST_SPEED_SD = 0.2  # m/s, over one second: a hand or a stride
# A walker's or a rover's velocity turns with it. Unmodelled, its centripetal force passes for gyro bias.
TRAVEL_SD, TRAVEL_MEMORY = 0.6, 60.0  # m/s and s
# The harder the body has lately been accelerated, the less the assumption is worth. Only the change
# of velocity counts, or a drift would talk its way out of being corrected.
SWING_TIME = 1.0  # s: a stride, or a swing of the arm
SWING_RISE_TIME, SWING_FALL_TIME = 0.3, 5.0  # s: distrust comes at once, and outlasts a pause
# After a sensor of velocity stops, the vehicle probably goes on much as it did.
CRUISE_SHARE = 0.3  # of that speed, by which it may change
CRUISE_MEMORY = 120.0  # s: a long tunnel


class BoundedVelocity(Aid[None]):
    is_sensor = False
    interval = 0.09
    timeout = 0.5
    reset_timeout = 3.0
    velocity_source = VelocitySource.ASSUMED

    def __init__(self, layout: StateLayout) -> None:
        super().__init__("gravity")
        self._travel = layout.add(3, TRAVEL_SD, memory=TRAVEL_MEMORY)  # in the body frame
        self._cruise_body = self._mean_residual = ZERO
        self._swing_squared = 0.0

    def start(self, sample: None, context: Context) -> None:
        filter, was_measured = context.filter, context.velocity.source is not VelocitySource.ASSUMED
        velocity_body = quaternion.rotate(quaternion.inverse(filter.rot_world_body), filter.velocity)
        self._cruise_body, self._mean_residual = velocity_body if was_measured else ZERO, ZERO

    def reset(self, sample: None, context: Context) -> None:
        filter = context.filter
        filter.reset(VELOCITY, quaternion.rotate(filter.rot_world_body, self._cruise_body), START_SPEED_SD**2)
        filter.reset(self._travel, 0.0, TRAVEL_SD**2)
        self._mean_residual = ZERO

    def measure(self, sample: None, context: Context) -> Measurement:
        filter, dt = context.filter, self.dt
        self._cruise_body = vector.scale(self._cruise_body, exp(-dt / CRUISE_MEMORY))
        travel_body = vector.add(self._cruise_body, vector.of(filter.state[self._travel]))
        residual = vector.subtract(quaternion.rotate(filter.rot_world_body, travel_body), filter.velocity)
        self._mean_residual = vector.blend(self._mean_residual, residual, min(dt / SWING_TIME, 1.0))
        change = hypot(*vector.subtract(residual, self._mean_residual)) ** 2 - self._swing_squared
        self._swing_squared += change * min(dt / (SWING_RISE_TIME if change > 0.0 else SWING_FALL_TIME), 1.0)
        variance = LEAST_SPEED_SD**2 + self._swing_squared + (CRUISE_SHARE * hypot(*self._cruise_body)) ** 2
        jacobian = filter.blank_jacobian(3)
        jacobian[:, VELOCITY] = EYE
        jacobian[:, ATTITUDE] = vector.skew(filter.velocity)  # it is the body's velocity, so heading cancels
        jacobian[:, self._travel] = -quaternion.to_matrix(filter.rot_world_body)
        return Measurement(np.array(residual), jacobian, variance / dt * EYE)
