# Compiled by Cython.
"""Tilt with no sensor of velocity: whatever the body does, its velocity stays bounded.

This is gravity as an aid, taken through the velocity so that back-and-forth acceleration cancels.
"""

from math import exp

from attitude_fusion.estimation.aiding.aid import Aid, Context
from attitude_fusion.estimation.velocity import ASSUMED, START_SPEED_SD
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.kalman import Measurement
from attitude_fusion.kernel.layout import ATTITUDE, VELOCITY, Block, Layout
from attitude_fusion.kernel.matrix import of_block, of_vector
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.requests import Request, Reset
from attitude_fusion.kernel.types import ZERO, Vector
from attitude_fusion.kernel.view import FilterView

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


class BoundedVelocity(Aid):
    def __init__(self, layout: Layout) -> None:
        super().__init__("gravity", "", 0.09)
        self.timeout, self.reset_timeout, self.velocity_source = 0.5, 3.0, ASSUMED
        self._travel: int = layout.add(Block("gravity", 3, TRAVEL_SD, memory=TRAVEL_MEMORY))  # in the body
        self._cruise_body = self._mean_residual = ZERO
        self._swing_squared = 0.0

    def start(self, sample: None, context: Context) -> list[Request]:
        filter, was_measured = context.filter, context.velocity.source is not ASSUMED
        velocity_body = quaternion.unrotate(filter.rot_world_body, filter.vector(VELOCITY))
        self._cruise_body, self._mean_residual = velocity_body if was_measured else ZERO, ZERO
        return []

    def reset(self, sample: None, context: Context) -> list[Request]:
        self._mean_residual = ZERO
        cruise = quaternion.rotate(context.filter.rot_world_body, self._cruise_body)
        return [Reset(VELOCITY, cruise, START_SPEED_SD**2), Reset(self._travel, ZERO, TRAVEL_SD**2)]

    def prepare(self, sample: None, context: Context) -> list[Request]:
        dt = self.dt
        self._cruise_body = vector.scale(self._cruise_body, exp(-dt / CRUISE_MEMORY))
        residual = self._residual(context.filter)
        self._mean_residual = vector.blend(self._mean_residual, residual, min(dt / SWING_TIME, 1.0))
        change = vector.distance(residual, self._mean_residual) ** 2 - self._swing_squared
        self._swing_squared += change * min(dt / (SWING_RISE_TIME if change > 0.0 else SWING_FALL_TIME), 1.0)
        return []

    def measure(self, sample: None, context: Context) -> Measurement:
        filter, cruise = context.filter, CRUISE_SHARE * vector.norm(self._cruise_body)
        variance = LEAST_SPEED_SD**2 + self._swing_squared + cruise * cruise
        jacobian = filter.blank_jacobian(3)
        jacobian.put_block(0, VELOCITY, UNIT)
        # It is the body's velocity, so heading cancels.
        jacobian.put_block(0, ATTITUDE, matrix3.skew(filter.vector(VELOCITY)))
        jacobian.put_block(0, self._travel, matrix3.scale(quaternion.matrix_of(filter.rot_world_body), -1.0))
        noise = of_block(matrix3.scale(UNIT, variance / self.dt))
        return Measurement(of_vector(self._residual(filter)), jacobian, noise)

    def _residual(self, filter: FilterView) -> Vector:
        travel_body = vector.add(self._cruise_body, filter.vector(self._travel))
        return vector.subtract(quaternion.rotate(filter.rot_world_body, travel_body), filter.vector(VELOCITY))
