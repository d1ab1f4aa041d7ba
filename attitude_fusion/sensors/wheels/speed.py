# Compiled by Cython.
"""The wheels' signed speed along the body, no slip across it, and rest while they stand."""

from copy import copy
from math import hypot, sqrt
from typing import Any

from attitude_fusion.estimation.aiding.aid import Aid, Context, mean_of, too_late
from attitude_fusion.estimation.aiding.body_velocity import (
    SKID_DISTANCE,
    BodyVelocity,
    level_reach,
    slip_variance,
)
from attitude_fusion.estimation.aiding.gate import log_density
from attitude_fusion.estimation.aiding.learned_noise import LearnedNoise
from attitude_fusion.estimation.motion.rest import Witness
from attitude_fusion.estimation.reckoning import Odometer
from attitude_fusion.estimation.timing import LONGEST_DELAY, SLOW_MEMORY
from attitude_fusion.estimation.velocity import DROPOUT, START_SPEED_SD, WHEEL_SCALE_SD, VelocitySource
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.kalman import Innovation, Measurement
from attitude_fusion.kernel.layout import POSITION, VELOCITY, YAW, Block, Layout
from attitude_fusion.kernel.matrix import of_block, of_vector
from attitude_fusion.kernel.requests import Move, Request, Reset
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.kernel.view import FilterView
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.wheels.messages import WheelSample
from attitude_fusion.sensors.wheels.turn_rate import TURN_SCALE_SD

STILL = 0.01  # m/s and rad/s: beyond the jitter of wheels that stand
DELAY_SD = 0.2  # s: drivers average the speed over some ten readings
SLOPE_TIME = 0.3  # s over which the acceleration is taken, since one step of it is mostly noise
LONGEST_SPIN = 8.0  # s for which the accelerometer is believed against wheels that spin or lock


class Wheels(Aid):
    def __init__(self, source: str, layout: Layout) -> None:
        super().__init__("wheel odometry", source, 0.09)
        self.velocity_source, self.jump.longest = VelocitySource.BODY, LONGEST_SPIN
        self._body = BodyVelocity(layout)
        # By which they read low.
        self.scale: int = layout.add(
            Block(source, 1, WHEEL_SCALE_SD, memory=SLOW_MEMORY, scale_of="the wheels")
        )
        self._delay: int = layout.add(Block(source, 1, DELAY_SD, least=0.0, most=LONGEST_DELAY))
        self.delay_state = self._delay
        self._noise = LearnedNoise(0.05, 0.02, 0.2)
        self._last: WheelSample | None = None
        self._moved_time, self._lagging_speed = 0, 0.0

    def copy(self) -> Any:
        twin: Wheels = Aid.copy(self)
        twin._noise = copy(self._noise)
        return twin

    def merge(self, samples: list[Any]) -> Any:
        return mean_of(samples, ("velocity", "rate"))

    def watch(self, sample: Any, context: Context) -> None:
        last, self._last = self._last, sample
        is_run = last is not None and 0 < sample.t - last.t < DROPOUT * SECOND
        if not is_run or hypot(vector.norm(sample.velocity), vector.norm(sample.rate)) > STILL:
            self._moved_time = sample.t
        if last and is_run:
            share = min((sample.t - last.t) / SECOND / SLOPE_TIME, 1.0)
            self._lagging_speed += share * (last.velocity[0] - self._lagging_speed)
        else:
            self._lagging_speed = sample.velocity[0]

    def witness(self, context: Context) -> Witness | None:
        if self._last is None or context.filter.age(self._last.t) > DROPOUT:
            return None
        return Witness("wheels", 0.0, 0.0, self._still_time(self._last))

    def check(self, sample: Any, context: Context) -> str | None:
        return too_late(sample.t, context.filter, LONGEST_DELAY)

    def start(self, sample: Any, context: Context) -> list[Request]:
        """Against a velocity that another sensor has found, it is the wheels that slip."""
        filter = context.filter
        is_measured: bool = context.velocity.is_measured(VelocitySource.WORLD) or context.velocity.has_poses()
        if is_measured and filter.variance(VELOCITY, 3) < 3.0 * START_SPEED_SD**2:
            return []
        # The velocity shares the error of the heading, or the next sample would seem to reveal that.
        velocity = quaternion.rotate(filter.rot_world_body, sample.velocity)
        jacobian = filter.blank_jacobian(3)
        jacobian.put_column(0, YAW, vector.cross((0.0, 0.0, 1.0), velocity))
        return [Reset(VELOCITY, velocity, START_SPEED_SD**2), Move(VELOCITY, ZERO, jacobian)]

    def prepare(self, sample: Any, context: Context) -> list[Request]:
        """An accelerometer cannot check the scale, so with nothing better its error goes into the way."""
        if not context.velocity.is_reckoned():
            return []
        step = vector.scale(context.filter.vector(VELOCITY), self.dt)
        jacobian = context.filter.blank_jacobian(3)
        jacobian.put_column(0, self.scale, step)
        stands = self._still_time(sample) > DROPOUT  # so the step is the accelerometer's error
        return [Move(POSITION, vector.scale(step, -1.0) if stands else ZERO, jacobian)]

    def measure(self, sample: Any, context: Context) -> Measurement:
        filter, rate = context.filter, context.motion.rate
        then = filter.moment(filter.age(sample.t) + filter.value(self._delay))
        jacobian = self._body.jacobian(context, then)
        # The wheels' own acceleration, which owes nothing to an error in tilt. Noise must not pass for it.
        change = sample.velocity[0] - self._lagging_speed
        jacobian.put(
            0, self._delay, -change / SLOPE_TIME if change**2 > 9.0 * self._noise.variance[0] else 0.0
        )
        if not context.velocity.is_reckoned():
            jacobian.put_column(0, self.scale, vector.scale(sample.velocity, -1.0))
        measured = vector.scale(sample.velocity, 1.0 + filter.value(self.scale))
        expected = vector.add(self._body.speeds(context, then), vector.cross(rate, sample.position_body))
        along, across = (SKID_DISTANCE * vector.norm(rate)) ** 2, slip_variance(sample.velocity[0], rate)
        reach = None
        if context.velocity.in_world():  # a heading that is far off shortens the speed, as no Jacobian shows
            along += (sample.velocity[0] * filter.variance(YAW)) ** 2 / self.dt
        elif context.velocity.is_reckoned():  # nothing shows a slip that lasts, so a second counts once
            across = slip_variance(sample.velocity[0] / sqrt(self.dt), rate)
            reach = level_reach(filter, quaternion.up_in_body(filter.rot_world_body))
        noise = matrix3.diagonal(vector.add(self._noise.variance, (along, across, across)))
        return Measurement(of_vector(vector.subtract(measured, expected)), jacobian, of_block(noise), reach)

    def learn(self, innovation: Innovation) -> None:
        self._noise.update(innovation)

    def learned(self, filter: FilterView) -> dict[str, str]:
        return {
            "scale": f"{1.0 + filter.value(self.scale):.3f}",
            "delay_ms": f"{1e3 * filter.value(self._delay):.0f}",
        }

    def evidence(self, innovation: Innovation, log_likelihood: float, context: Context) -> float:
        """Not along the body, where the noise grows with the doubt in heading and would count against it."""
        if not context.velocity.in_world():
            return 0.0
        residual, covariance = innovation.measurement.residual, innovation.covariance
        return sum([log_density(residual.at(0, axis), covariance.at(axis, axis)) for axis in (1, 2)])

    def odometer(self, filter: FilterView) -> Odometer | None:
        if not self.status.active:
            return None
        scale, turn = 1.0 + filter.value(self.scale), filter.layout.place_of(f"{self.status.source}.turn")
        if turn is None:
            return Odometer(scale, 1.0, TURN_SCALE_SD, False)
        return Odometer(scale, 1.0 + filter.value(turn), sqrt(filter.variance(turn)), True)

    def _still_time(self, sample: WheelSample) -> float:
        return (sample.t - self._moved_time) / SECOND
