"""Heading from a magnetometer. It corrects heading only, so a disturbance cannot reach the tilt."""

from math import atan2, hypot, pi, radians

import numpy as np

from attitude_fusion.estimation.aiding.aid import Aid, LearnedNoise
from attitude_fusion.estimation.aiding.field_watch import FieldWatch
from attitude_fusion.estimation.aiding.situation import Heading
from attitude_fusion.estimation.kalman import Innovation, Measurement
from attitude_fusion.estimation.state import GYRO_BIAS, YAW, StateLayout
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import ZERO, Array
from attitude_fusion.samples import SECOND, MagSample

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

    def __init__(self, name: str, layout: StateLayout) -> None:
        super().__init__(f"compass {name}")
        self._deviation = layout.add(1, DEVIATION_SD, memory=DEVIATION_MEMORY).start
        self._delay = layout.add(1, DELAY_SD).start
        self._noise = LearnedNoise([radians(3.0)], radians(1.0), radians(15.0))
        self._watch: FieldWatch | None = None
        self._field_world = self._rate_world = ZERO

    def check(self, sample: MagSample) -> str | None:
        state = self.filter.state
        then = self.filter.moment(self.age(sample.t) + float(state[self._delay]))
        east, north, up = self._field_world = quaternion.rotate(then.rot_world_body, sample.field)
        self._rate_world = quaternion.rotate(then.rot_world_body, then.rate_body)
        strength, dip = hypot(east, north, up), atan2(-up, hypot(east, north))
        if hypot(east, north) <= LEAST_HORIZONTAL_SHARE * strength:
            return "the field has no horizontal part"
        self._watch = self._watch or FieldWatch(strength, dip)
        disturbed = self._watch.disturbed(strength, dip, hypot(*self._rate_world), self.dt)
        place, present = self.situation.place, self._watch.present
        if place and place.dip is not None and place.field_strength:
            strength_error = abs(present.strength / place.field_strength - 1.0) * sample.is_tesla
            if (
                abs(present.dip - place.dip) > MODEL_DIP_TOLERANCE
                or strength_error > MODEL_STRENGTH_TOLERANCE
            ):
                return "not the Earth's field here; check its axes and calibration"
        if disturbed:
            return "the field is disturbed"
        if self._gps_knows(SURE_YAW_SD) and abs(self._heading_error()) > LARGEST_DEVIATION:
            return "disagrees with the true heading; check its mount and calibration"
        return "heading is being found from GPS" if self.situation.on_trial else None

    def start(self, sample: MagSample) -> None:
        if self.situation.heading is Heading.RELATIVE:
            self._point_north()

    def reset(self, sample: MagSample) -> None:
        situation = self.situation
        another_agrees = self.filter.t - situation.compass_time < 0.5 * self.reset_timeout * SECOND
        if not another_agrees and not self._gps_knows(LOST_YAW_SD):
            self._point_north()

    def measure(self, sample: MagSample) -> Measurement:
        jacobian = self.filter.blank_jacobian(1)
        jacobian[0, YAW] = jacobian[0, self._deviation] = 1.0
        east, north, up = self._field_world
        lean = -up / (east * east + north * north)
        jacobian[0, self._delay] = -vector.dot((lean * east, lean * north, 1.0), self._rate_world)
        residual = quaternion.wrap(self._heading_error() - float(self.filter.state[self._deviation]))
        noise = self._noise.variance + (TIMING_JITTER * hypot(*self._rate_world)) ** 2
        return Measurement(np.array([residual]), jacobian, noise[:, None], self._reach())

    def learn(self, innovation: Innovation) -> None:
        self._noise.update(innovation)
        if innovation.accepted:
            self.situation.compass_time = self.filter.t

    def _gps_knows(self, yaw_sd: float) -> bool:
        return self.situation.heading_confirmed and bool(self.filter.covariance[YAW, YAW] < yaw_sd**2)

    def _heading_error(self) -> float:
        east, north, _ = self._field_world
        return quaternion.wrap(0.5 * pi - (self.situation.declination or 0.0) - atan2(north, east))

    def _point_north(self) -> None:
        situation, error = self.situation, self._heading_error()
        self.filter.turn(error, UNKNOWN_YAW_SD, with_velocity=not situation.velocity_from_gps)
        self._field_world = quaternion.rotate(quaternion.about_z(error), self._field_world)
        self._rate_world = quaternion.rotate(quaternion.about_z(error), self._rate_world)
        situation.heading = Heading.MAGNETIC if situation.declination is None else Heading.TRUE
        situation.heading_confirmed = False

    def _reach(self) -> Array:
        """Heading, and the gyro's bias about the vertical."""
        reach = np.zeros(len(self.filter.state))
        reach[YAW] = reach[self._deviation] = reach[self._delay] = 1.0
        projection = np.diag(reach)
        up_body = quaternion.to_matrix(self.filter.rot_world_body)[2]
        projection[GYRO_BIAS, GYRO_BIAS] = up_body[:, None] * up_body
        return projection
