"""Heading from a magnetometer. It corrects heading only, so a disturbance cannot movable the tilt."""

from math import atan2, hypot, pi, radians

import numpy as np

from attitude_fusion.estimation.aid import Aid, Context
from attitude_fusion.estimation.heading import YawAlignment, YawReference
from attitude_fusion.estimation.kalman import Innovation, Measurement
from attitude_fusion.estimation.learned_noise import LearnedNoise
from attitude_fusion.estimation.rest import Witness
from attitude_fusion.estimation.state import GYRO_BIAS, YAW, StateLayout
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import ZERO, Array
from attitude_fusion.sensors.compass.disturbance import FieldWatch
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.compass.turn_rate import TurnWatch

# The heading error that calibration and nearby iron leave. It changes as the vehicle moves.
DEVIATION_SD = radians(2.5)
DEVIATION_MEMORY = 60.0
MODEL_DIP_TOLERANCE = radians(20.0)
MODEL_STRENGTH_TOLERANCE = 0.35
LEAST_HORIZONTAL_SHARE = 0.05
UNKNOWN_YAW_SD = radians(60.0)
LOST_YAW_SD, SURE_YAW_SD = radians(10.0), radians(2.0)
LARGEST_DEVIATION = radians(25.0)
DELAY_SD = 0.02  # seconds: magnetometers are slower than gyros, which bends heading in quick motion
TIMING_JITTER = 0.01  # seconds


class Compass(Aid[MagSample]):
    interval = 0.09
    reset_timeout = 20.0
    north = YawReference.MAGNETIC

    def __init__(self, name: str, layout: StateLayout) -> None:
        super().__init__(f"compass {name}", name)
        self._deviation = layout.add(1, DEVIATION_SD, memory=DEVIATION_MEMORY).start
        self._delay = layout.add(1, DELAY_SD).start
        self._noise = LearnedNoise([radians(3.0)], radians(1.0), radians(15.0))
        self._watch: FieldWatch | None = None
        self._field_world = self._rate_world = ZERO
        self._turn: TurnWatch | None = None

    def observe(self, sample: MagSample, context: Context) -> None:
        if self._turn and self._turn.start_time > context.rest.disturbed_time:
            self._turn.add(sample.t, sample.field)
        elif context.motion.quiet_time:
            self._turn = TurnWatch(context.filter.t, sample.t, sample.field, context.motion.force)

    def witness(self, context: Context) -> Witness | None:
        turn = self._turn
        if turn and turn.start_time > context.rest.disturbed_time and context.filter.age(turn.t) < 2.0:
            return Witness("compass", *turn.rate())
        return None

    def check(self, sample: MagSample, context: Context) -> str | None:
        state = context.filter.state
        then = context.filter.moment(context.filter.age(sample.t) + float(state[self._delay]))
        east, north, up = self._field_world = quaternion.rotate(then.rot_world_body, sample.field)
        self._rate_world = quaternion.rotate(then.rot_world_body, then.rate_body)
        strength, dip = hypot(east, north, up), atan2(-up, hypot(east, north))
        if hypot(east, north) <= LEAST_HORIZONTAL_SHARE * strength:
            return "the field has no horizontal part"
        self._watch = self._watch or FieldWatch(strength, dip)
        disturbed = self._watch.disturbed(strength, dip, hypot(*self._rate_world), self.dt)
        place, present = context.place, self._watch.present
        if place and place.dip is not None and place.field_strength:
            strength_error = abs(present.strength / place.field_strength - 1.0) * sample.is_tesla
            if (
                abs(present.dip - place.dip) > MODEL_DIP_TOLERANCE
                or strength_error > MODEL_STRENGTH_TOLERANCE
            ):
                return "not the Earth's field here; check its axes and calibration"
        if disturbed:
            return "the field is disturbed"
        if (
            context.heading.is_known_within(SURE_YAW_SD)
            and abs(self._heading_error(context)) > LARGEST_DEVIATION
        ):
            return "disagrees with the true heading; check its mount and calibration"
        return "heading is being found from GPS" if context.heading.is_hypothesis else None

    def start(self, sample: MagSample, context: Context) -> YawAlignment | None:
        return self._point_north(context) if context.heading.reference is YawReference.RELATIVE else None

    def reset(self, sample: MagSample, context: Context) -> YawAlignment | None:
        heading = context.heading
        another_agrees = heading.is_aided(0.5 * self.reset_timeout)
        return None if another_agrees or heading.is_known_within(LOST_YAW_SD) else self._point_north(context)

    def measure(self, sample: MagSample, context: Context) -> Measurement:
        jacobian = context.filter.blank_jacobian(1)
        jacobian[0, YAW] = jacobian[0, self._deviation] = 1.0
        east, north, up = self._field_world
        lean = -up / (east * east + north * north)
        jacobian[0, self._delay] = -vector.dot((lean * east, lean * north, 1.0), self._rate_world)
        residual = quaternion.wrap(
            self._heading_error(context) - float(context.filter.state[self._deviation])
        )
        noise = self._noise.variance + (TIMING_JITTER * hypot(*self._rate_world)) ** 2
        return Measurement(np.array([residual]), jacobian, noise[:, None], self._projection(context))

    def learn(self, innovation: Innovation) -> None:
        self._noise.update(innovation)

    def _heading_error(self, context: Context) -> float:
        east, north, _ = self._field_world
        return quaternion.wrap(0.5 * pi - (context.heading.declination or 0.0) - atan2(north, east))

    def _point_north(self, context: Context) -> YawAlignment:
        error = self._heading_error(context)
        self._field_world = quaternion.rotate(quaternion.about_z(error), self._field_world)
        self._rate_world = quaternion.rotate(quaternion.about_z(error), self._rate_world)
        return YawAlignment(error, YawReference.MAGNETIC, UNKNOWN_YAW_SD)

    def _projection(self, context: Context) -> Array:
        """Heading, and the gyro's bias about the vertical."""
        movable = np.zeros(len(context.filter.state))
        movable[YAW] = movable[self._deviation] = movable[self._delay] = 1.0
        projection = np.diag(movable)
        up_body = quaternion.to_matrix(context.filter.rot_world_body)[2]
        projection[GYRO_BIAS, GYRO_BIAS] = up_body[:, None] * up_body
        return projection
