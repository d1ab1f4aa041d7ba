# Compiled by Cython.
"""Whether the body is at rest."""

from copy import copy
from dataclasses import dataclass
from math import hypot, inf, radians, sqrt

from attitude_fusion.estimation.aiding.gate import SOFT_GATE
from attitude_fusion.estimation.motion.monitor import MEAN_TIME, MotionMonitor
from attitude_fusion.estimation.motion.travel import LEAST_PUSH, Travel
from attitude_fusion.estimation.velocity import WORLD, VelocityAiding
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.layout import ACCEL_BIAS, ATTITUDE, GYRO_BIAS, VELOCITY
from attitude_fusion.kernel.prediction import Prediction
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.samples import NEVER
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.kernel.view import FilterView

QUIET_TIME = 1.5  # s: longer than the pause at the turning point of a motion
CREEP_SPEED = 0.3  # m/s: GPS cannot tell less than this from standing still
KNOWN_SPEED_SD = 1.5  # m/s, within which a vehicle that seems to stand does
STEADY_TIME = 1.4  # s for which the rate must have stayed within its noise, which no driver can keep it
STEADY_RATE = radians(0.03)  # per s: what a gyro's bias flickers by
FALSE_TRAVEL_TIME = 10.0  # s for which a receiver at rest may report a motion
SETTLING_TIME = 4.0  # s: enough rest after switching on to learn the gyro bias


@dataclass
class Witness(Record):
    """What a sensor other than the IMU sees of the motion."""

    name: str  # to follow "the"
    turn_rate: float  # about the vertical
    turn_rate_sd: float
    still_time: float = inf  # s for which it has stood still, if it can tell


class RestDetector:
    """The one owner of rest. Aids only read it."""

    def __init__(self, filter: FilterView, velocity: VelocityAiding) -> None:
        self._filter, self._velocity = filter, velocity
        self._start: int = filter.t
        self.at_rest, self.duration = False, 0.0
        self.is_seen_moving = False  # by a sensor other than the IMU
        self.is_under_way = False  # beyond doubt, and GPS follows it
        self.was_imagined = False  # GPS has just shown that what passed for rest is a steady motion
        self.bias_before = ZERO  # of the gyro, when that began
        self._is_unchecked = False
        self._rested_time, self._travel = NEVER, Travel()
        self._angle = self._steady_rate = ZERO
        self._span = self._steady_time = self._travel_time = 0.0
        self._force_world, self._quiet_time = ZERO, 0.0
        self.calm = False  # nothing has accelerated the body lately
        self.settling = False  # calm, and only just switched on
        self.disturbed_time = 0  # when the IMU was last not quiet, in nanoseconds

    def copy(self, filter: FilterView, velocity: VelocityAiding) -> "RestDetector":
        twin: RestDetector = copy(self)
        twin._filter, twin._velocity, twin._travel = filter, velocity, copy(self._travel)
        return twin

    def has_just_ended(self) -> bool:
        """Of a rest that was too long to be a lull in the motion."""
        return self._filter.age(self._rested_time) < QUIET_TIME

    def off_course(self) -> float:
        """The angle between where it points and where GPS has seen it travel, if it has."""
        return self._travel.angle_from_nose() if self._travel.goes_on and self._velocity.in_world() else 0.0

    def push(self) -> float:
        """The level acceleration, beyond what errors in the tilt and the accelerometer could explain."""
        filter = self._filter
        jacobian = filter.blank_jacobian(3)
        jacobian.put_block(0, ATTITUDE, matrix3.skew((0.0, 0.0, -filter.gravity)))
        jacobian.put_block(0, ACCEL_BIAS, matrix3.scale(quaternion.matrix_of(filter.rot_world_body), -1.0))
        variance = filter.projected(jacobian).trace(0, 2)
        return hypot(self._force_world[0], self._force_world[1]) - 3.0 * sqrt(variance)

    def update(self, step: Prediction, motion: MotionMonitor, witnesses: list[Witness]) -> None:
        """A quiet IMU may also be cruising, and one that shakes may stand still."""
        witness: Witness
        filter, in_world = self._filter, self._velocity.in_world()
        speed_sd = sqrt(filter.variance(VELOCITY, 3))
        force = vector.scale(step.thrust_world, 1.0 / step.dt)
        self._force_world = vector.blend(self._force_world, force, min(step.dt / MEAN_TIME, 1.0))
        # A steady push feels like a tilted rest, but the gyro knows that the body has not tilted.
        is_quiet: bool = motion.quiet_time > 0.0 and not self._travel.goes_on and self.push() < LEAST_PUSH
        self._quiet_time = self._quiet_time + step.dt if is_quiet else 0.0
        self._follow_rate(motion, step.dt)
        still_time: float = inf
        for witness in witnesses:
            still_time = min(still_time, witness.still_time)
        self.is_seen_moving = still_time < QUIET_TIME
        is_still: bool = (self._quiet_time if still_time == inf else still_time) > QUIET_TIME and (
            still_time < inf or self._steady_time >= STEADY_TIME
        )
        speed = vector.norm(filter.vector(VELOCITY))
        is_open: bool = in_world and still_time == inf and speed_sd > KNOWN_SPEED_SD  # the next fix will tell
        is_fast: bool = speed > CREEP_SPEED + 3.0 * speed_sd
        doubt: float = 0.0 if self._velocity.is_measured(WORLD, QUIET_TIME) else speed_sd
        if is_fast:
            self._travel.see(quaternion.unrotate(filter.rot_world_body, filter.vector(VELOCITY)))
        elif still_time < inf or speed + doubt < CREEP_SPEED:
            self._travel.goes_on = False
        self._travel.follow(motion.accel.mean, step.dt)
        self.at_rest = is_still and not (
            is_open or self._travel.goes_on or (in_world and speed > CREEP_SPEED)
        )
        is_moving: bool = in_world and is_fast
        self._check(is_still, is_moving)
        self._travel_time = self._travel_time + step.dt if is_moving else 0.0
        self.is_under_way = self._travel_time > (0.0 if self._velocity.is_tied() else FALSE_TRAVEL_TIME)
        self.duration = self.duration + step.dt if self.at_rest else 0.0
        if self.duration > QUIET_TIME:
            self._rested_time = filter.t
        self.calm = motion.is_calm()
        self.settling = self.calm and filter.age(self._start) < SETTLING_TIME and not in_world
        if motion.quiet_time == 0.0:
            self.disturbed_time = filter.t

    def _check(self, is_still: bool, is_moving: bool) -> None:
        """A rest for which only the IMU has vouched stays in doubt, for as long as the IMU stays still."""
        self.was_imagined = self._is_unchecked and is_moving
        if not self.at_rest:
            self._is_unchecked = self._is_unchecked and is_still and not is_moving
            return
        if not self._is_unchecked:
            self.bias_before = self._filter.vector(GYRO_BIAS)
        self._is_unchecked = not self._velocity.is_aided()

    def _follow_rate(self, motion: MotionMonitor, dt: float) -> None:
        """Compares the mean of each half second with that of all since the last change."""
        self._angle, self._span = vector.add(self._angle, motion.rate, dt), self._span + dt
        if self._span < MEAN_TIME:
            return
        rate, span = vector.scale(self._angle, 1.0 / self._span), self._span
        noise = vector.scale(
            motion.gyro.steps.density_squared, 1.0 / span + 1.0 / max(self._steady_time, span)
        )
        weights = vector.reciprocal(vector.add(noise, vector.uniform(STEADY_RATE**2)))
        change = vector.subtract(rate, self._steady_rate)
        is_steady: bool = vector.dot(vector.multiply(change, change), weights) < SOFT_GATE**2 * 3.0
        self._steady_time = self._steady_time * is_steady + span
        self._steady_rate = vector.blend(self._steady_rate, rate, span / min(self._steady_time, 20.0))
        self._angle, self._span = ZERO, 0.0
