# Compiled by Cython.
"""Tilt with no sensor of velocity: whatever the body does, its velocity stays bounded.

This is gravity as an aid, taken through the velocity so that back-and-forth acceleration cancels.
"""

from math import exp, log

from attitude_fusion.estimation.aiding.aid import Context
from attitude_fusion.estimation.aiding.body_velocity import level_reach
from attitude_fusion.estimation.motion.model import MotionModel
from attitude_fusion.estimation.motion.monitor import MEAN_TIME, UPRIGHT_TIME
from attitude_fusion.estimation.motion.vehicle import HOVERING, Vehicle
from attitude_fusion.estimation.velocity import ASSUMED, START_SPEED_SD
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.kalman import Measurement
from attitude_fusion.kernel.layout import ATTITUDE, VELOCITY, Block, Layout
from attitude_fusion.kernel.matrix import of_block, of_vector
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.requests import Request, Reset
from attitude_fusion.kernel.types import IDENTITY, ZERO, Quaternion, Vector
from attitude_fusion.kernel.view import FilterView

LEAST_SPEED_SD = 0.15  # m/s, over one second: a hand or a stride
# A walker's or a rover's velocity turns with it. Unmodelled, its centripetal force passes for gyro bias.
TRAVEL_SD, TRAVEL_MEMORY = 1.5, 600.0  # m/s and s
DRIFT_SD, DRIFT_MEMORY = 2.8, 4.0  # likewise in the world, for what hovers or floats
LEAST_LEAN, LEAN_TIME = 0.02, 1.25  # rad, and s after which a lean may be an error of the tilt
# The harder the body has lately been accelerated, the less the assumption is worth. Only the change
# of velocity counts, or a drift would talk its way out of being corrected.
SWING_TIME = 0.7  # s: a stride, or a swing of the arm
SWING_RISE_TIME, SWING_FALL_TIME = 0.3, 5.0  # s: distrust comes at once, and outlasts a pause
CRUISE_MEMORY = 120.0  # s for which it goes on much as it did, after a sensor of velocity stops


class BoundedVelocity(MotionModel):
    def __init__(self, vehicle: Vehicle, layout: Layout) -> None:
        super().__init__(vehicle)
        self._in_world: bool = vehicle is HOVERING
        owner = vehicle.value
        own = Block(owner, 3, TRAVEL_SD, memory=TRAVEL_MEMORY)
        if self._in_world:
            own = Block(owner, 3, DRIFT_SD, memory=DRIFT_MEMORY, in_world=True)
        self._travel: int = layout.place_of(owner) or layout.add(own)
        self._travel_variance: float = own.sd**2
        self._cruise = self._mean_residual = self._mean_up = self._usual_up = self._upright = ZERO
        self._swing_squared = self._age = 0.0

    def start(self, sample: None, context: Context) -> list[Request]:
        filter, was_measured = context.filter, context.velocity.source is not ASSUMED
        velocity = quaternion.unrotate(self._frame(filter), filter.vector(VELOCITY))
        self._cruise, self._mean_residual = velocity if was_measured else ZERO, ZERO
        return []

    def reset(self, sample: None, context: Context) -> list[Request]:
        self._mean_residual = ZERO
        cruise = quaternion.rotate(self._frame(context.filter), self._cruise)
        return [Reset(VELOCITY, cruise, START_SPEED_SD**2), Reset(self._travel, ZERO, self._travel_variance)]

    def prepare(self, sample: None, context: Context) -> list[Request]:
        dt, up = self.dt, quaternion.up_in_body(context.filter.rot_world_body)
        self._mean_up = vector.blend(self._mean_up, up, min(dt / MEAN_TIME, 1.0))
        self._usual_up = up if vector.is_zero(self._usual_up) else self._usual_up
        self._usual_up = vector.blend(self._usual_up, up, min(dt / LEAN_TIME, 1.0))
        self._age += dt
        self._upright = vector.blend(self._upright, up, dt / min(self._age, UPRIGHT_TIME))
        self._cruise = vector.scale(self._cruise, exp(-dt / CRUISE_MEMORY))
        residual = self._residual(context.filter)
        self._mean_residual = vector.blend(self._mean_residual, residual, min(dt / SWING_TIME, 1.0))
        change = vector.distance(residual, self._mean_residual) ** 2 - self._swing_squared
        self._swing_squared += change * min(dt / (SWING_RISE_TIME if change > 0.0 else SWING_FALL_TIME), 1.0)
        return []

    def measure(self, sample: None, context: Context) -> Measurement:
        filter, variance = context.filter, LEAST_SPEED_SD**2 + self._swing_squared
        jacobian = filter.blank_jacobian(3)
        jacobian.put_block(0, VELOCITY, UNIT)
        # Heading cancels, since nothing here knows north.
        jacobian.put_block(0, ATTITUDE, matrix3.skew(filter.vector(VELOCITY)))
        if self._in_world:
            jacobian.put_column(0, ATTITUDE, ZERO)
            jacobian.put_column(0, ATTITUDE + 1, ZERO)
        jacobian.put_block(0, self._travel, matrix3.scale(quaternion.matrix_of(self._frame(filter)), -1.0))
        noise = of_block(matrix3.scale(UNIT, variance / self.dt))
        # The vertical is the estimate's, since a rotor's force leans with the body. It tumbles if both swing.
        steadiness = max(vector.norm(self._upright), vector.norm(context.motion.upright))
        upright = vector.scale(self._usual_up, steadiness / (vector.norm(self._usual_up) or 1.0))
        return Measurement(of_vector(self._residual(filter)), jacobian, noise, level_reach(filter, upright))

    def surprise(self, context: Context) -> float:
        """A rotor's thrust stays along one axis while the body leans."""
        if not self._in_world:
            return 0.0
        upright, force = context.motion.upright, context.motion.accel.mean
        leaning = vector.norm(vector.cross(self._mean_up, self._usual_up))
        swaying = vector.norm(vector.cross(force, upright)) / (vector.norm(force) or 1.0)
        return 2.0 * log((swaying + LEAST_LEAN) / (leaning + LEAST_LEAN))

    def _frame(self, filter: FilterView) -> Quaternion:
        """That in which the travel is steady. A walker's turns with the body, and does not sway with it."""
        if self._in_world:
            return IDENTITY
        sway = vector.cross(self._usual_up, quaternion.up_in_body(filter.rot_world_body))
        return quaternion.multiply(filter.rot_world_body, quaternion.from_rotvec(sway))

    def _residual(self, filter: FilterView) -> Vector:
        travel = vector.add(self._cruise, filter.vector(self._travel))
        return vector.subtract(quaternion.rotate(self._frame(filter), travel), filter.vector(VELOCITY))
