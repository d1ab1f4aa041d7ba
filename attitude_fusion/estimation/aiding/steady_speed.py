"""Tilt without GPS: whatever the body does, its velocity stays bounded.

This is gravity as an aid, taken through the velocity so that back-and-forth acceleration cancels.
"""

from math import exp

import numpy as np

from attitude_fusion.estimation.aiding.aid import Aid
from attitude_fusion.estimation.kalman import Measurement
from attitude_fusion.estimation.motion import MotionMonitor
from attitude_fusion.estimation.state import ATTITUDE, VELOCITY
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import ZERO

LEAST_SPEED_SD = 0.3
SPEED_SHARE = 1.0
CORRELATION = 1.0
SPEED_MEMORY = 5.0
MEAN_TIME = 1.0
RISE = 0.3
CRUISE_SHARE = 0.3
CRUISE_MEMORY = 120.0


class SteadySpeed(Aid[MotionMonitor]):
    is_sensor = False
    interval = 0.09
    timeout = 0.5

    def __init__(self) -> None:
        super().__init__("gravity")
        self._cruise_body = ZERO
        self._spread = 0.0
        self._mean = ZERO

    def start(self, sample: MotionMonitor) -> None:
        """After a GPS outage, the vehicle probably goes on as it did."""
        rot_body_world = quaternion.inverse(self.filter.rot_world_body)
        had_gps, self.situation.velocity_from_gps = self.situation.velocity_from_gps, False
        self._cruise_body = quaternion.rotate(rot_body_world, self.filter.velocity) if had_gps else ZERO

    def measure(self, sample: MotionMonitor) -> Measurement:
        self._cruise_body = vector.scale(self._cruise_body, exp(-self.dt / CRUISE_MEMORY))
        cruise = quaternion.rotate(self.filter.rot_world_body, self._cruise_body)
        velocity = self.filter.velocity
        residual = vector.subtract(cruise, velocity)
        # The harder it has lately been accelerated, the less the assumption is worth.
        self._mean = vector.blend(self._mean, residual, min(self.dt / MEAN_TIME, 1.0))
        swing = vector.subtract(residual, self._mean)
        size = vector.dot(swing, swing)
        self._spread += (size - self._spread) * min(
            self.dt / (RISE if size > self._spread else SPEED_MEMORY), 1.0
        )
        variance = (
            LEAST_SPEED_SD**2 + SPEED_SHARE * self._spread + CRUISE_SHARE**2 * vector.dot(cruise, cruise)
        )
        jacobian = self.filter.blank_jacobian(3)
        jacobian[:, VELOCITY] = np.eye(3)
        jacobian[:, ATTITUDE] = vector.skew(velocity)  # it is the body's velocity, so heading cancels
        return Measurement(np.array(residual), jacobian, variance * CORRELATION / self.dt * np.eye(3))
