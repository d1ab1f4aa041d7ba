# Compiled by Cython.
"""What rolls on the ground or flies on wings travels the way it points, at a speed that changes slowly.

A turn then shows that speed, as the centripetal force over the rate, which thus does not pass for tilt.
"""

from math import log, pi, radians, sqrt

from attitude_fusion.estimation.aiding.aid import Context
from attitude_fusion.estimation.aiding.body_velocity import JOLT_SD, BodyVelocity, level_reach
from attitude_fusion.estimation.aiding.gate import SOFT_GATE
from attitude_fusion.estimation.motion.model import MotionModel, tilting_rate_of
from attitude_fusion.estimation.motion.vehicle import ROLLING_SIDEWAYS, WINGED, Vehicle
from attitude_fusion.estimation.velocity import START_SPEED_SD
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.kalman import Measurement
from attitude_fusion.kernel.layout import ACCEL_BIAS, ATTITUDE, GYRO_BIAS, VELOCITY, Block, Layout
from attitude_fusion.kernel.matrix import of_block, of_vector
from attitude_fusion.kernel.requests import Request, Reset, Wander
from attitude_fusion.kernel.types import ZERO, Vector

SPEED_SD = 10.0  # m/s, of a vehicle about which nothing is known
SPEED_WALK = 1.5  # m/s/√s, in traffic
USUAL_PUSH = 1.5  # m/s², of speeding up and braking
USUAL_JERK, JERK_TIME = 1.5, 1.0  # m/s³ of the same, and s over which it is taken
SPURT_TIME = 5.0  # s for which an acceleration may go on, once it has begun
CLIMB_TIME = 10.0  # s over which the upward speed shows an error in pitch
STRAY_ANGLE = radians(1.0)  # by which the travel strays from where it points
ROLLING_RATE, WINGED_RATE = 0.05, 0.15  # rad/s: the usual rate of roll and pitch
STALL_SPEED = 12.0  # m/s: few wings that carry a computer fly slower
ROLLING_ODDS = 2.0  # log-likelihood per s, of rolling, pitching and pushing as little as that


class Steered(MotionModel):
    def __init__(self, vehicle: Vehicle, layout: Layout) -> None:
        super().__init__(vehicle)
        self._body = BodyVelocity(layout, 0.5 * pi if vehicle is ROLLING_SIDEWAYS else 0.0)
        self._speed: int = layout.place_of("speed") or layout.add(Block("speed", 1, SPEED_SD))
        self._mean_push = ZERO

    def surprise(self, context: Context) -> float:
        tilting_rate = tilting_rate_of(context)
        push = self._push(context)
        jerk = vector.distance(push, self._mean_push) / JERK_TIME
        unrest = (1.0 + vector.dot(push, push) / USUAL_PUSH**2) * (1.0 + (jerk / USUAL_JERK) ** 2)
        if self.vehicle is not WINGED:
            return 2.5 * log((1.0 + (tilting_rate / ROLLING_RATE) ** 2) * unrest) - ROLLING_ODDS
        speed = abs(context.filter.value(self._speed)) + 2.0 * sqrt(context.filter.variance(self._speed))
        return 2.5 * log((1.0 + (tilting_rate / WINGED_RATE) ** 2 + (STALL_SPEED / speed) ** 4) * unrest)

    def start(self, sample: None, context: Context) -> list[Request]:
        if not context.track.is_known:
            return self.reset(sample, context)
        return [Reset(self._speed, [self._body.speeds(context, context.filter.moment())[0]], SPEED_SD**2)]

    def reset(self, sample: None, context: Context) -> list[Request]:
        speed = self._body.speeds(context, context.filter.moment())[0]
        velocity = quaternion.rotate(context.filter.rot_world_body, self._body.along(speed))
        sd = START_SPEED_SD if context.rest.has_just_ended() else SPEED_SD
        return [Reset(VELOCITY, velocity, sd * sd), Reset(self._speed, [speed], sd * sd)]

    def prepare(self, sample: None, context: Context) -> list[Request]:
        filter, push = context.filter, self._push(context)
        self._mean_push = vector.blend(self._mean_push, push, min(self.dt / JERK_TIME, 1.0))
        # A push that an error in pitch could explain is no spurt, or that error would excuse itself.
        doubt = SOFT_GATE * filter.gravity * sqrt(0.5 * filter.variance(ATTITUDE, 2))
        spurt: float = max(abs(vector.dot(push, self._body.along(1.0))) - doubt, 0.0)
        return [Wander(self._speed, 1, SPEED_WALK**2 + SPURT_TIME * spurt * spurt, 0.0)]

    def measure(self, sample: None, context: Context) -> Measurement:
        filter, now = context.filter, context.filter.moment()
        speeds, jacobian = self._body.speeds(context, now), self._body.jacobian(context, now)
        jacobian.put(0, self._speed, -1.0)
        across = JOLT_SD**2 + (STRAY_ANGLE * speeds[0]) ** 2
        # An unknown speed along a direction that is not quite known, which the Jacobian cannot show.
        across += filter.variance(self._speed) * self._body.direction_variance(filter) * self.dt
        # Likewise an unknown speed times an unknown rate of pitch, which is a lasting upward acceleration.
        upward = across + filter.variance(self._speed) * filter.variance(GYRO_BIAS, 2) * CLIMB_TIME**2
        noise = matrix3.scale(matrix3.diagonal((JOLT_SD**2, across, upward)), 1.0 / self.dt)
        residual = vector.subtract((filter.value(self._speed), 0.0, 0.0), speeds)
        return Measurement(
            of_vector(residual),
            jacobian,
            of_block(noise),
            level_reach(filter, quaternion.up_in_body(filter.rot_world_body)),
        )

    def _push(self, context: Context) -> Vector:
        """How fast the velocity changes along the body's axes, so without the centripetal force."""
        filter = context.filter
        force = vector.subtract(context.motion.accel.mean, filter.vector(ACCEL_BIAS))
        felt = vector.add(force, quaternion.up_in_body(filter.rot_world_body), -filter.gravity)
        rate = vector.subtract(context.motion.gyro.mean, filter.vector(GYRO_BIAS))
        return vector.subtract(felt, vector.cross(rate, self._body.along(filter.value(self._speed))))
