"""State fusion: another system's attitude, or only its heading."""

from math import atan2, hypot, radians

import numpy as np

from attitude_fusion.estimation.aiding.direction import DirectionAid
from attitude_fusion.estimation.kalman import Measurement
from attitude_fusion.estimation.state import TILT
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import Quaternion
from attitude_fusion.samples import AttitudeSample

STEEPEST = 0.25  # of a baseline's length must be level for it to have a heading


class ExternalAttitude(DirectionAid[AttitudeSample]):
    def __init__(self) -> None:
        super().__init__("external attitude")

    def check(self, sample: AttitudeSample) -> str | None:
        east, north, _ = quaternion.rotate(self._expected(sample), (1.0, 0.0, 0.0))
        if sample.heading_only and hypot(east, north) < STEEPEST:
            return "the antennas are too nearly one above the other"
        return self.too_late(sample.t)

    def start(self, sample: AttitudeSample) -> None:
        self.take_over_heading(self._heading_error(sample))

    def reset(self, sample: AttitudeSample) -> None:
        self.start(sample)
        if not sample.heading_only:
            error = hypot(*quaternion.difference(sample.rot_world_sensor, self._expected(sample)))
            self.filter.widen(TILT, max(error, radians(1.0)) ** 2)

    def measure(self, sample: AttitudeSample) -> Measurement:
        expected, jacobian = self._expected(sample), self.attitude_at(sample.t)[1]
        if not sample.heading_only:
            residual = quaternion.difference(sample.rot_world_sensor, expected)
            return Measurement(np.array(residual), jacobian, np.diag(sample.variance))
        east, north, up = quaternion.rotate(expected, (1.0, 0.0, 0.0))
        lean = -up / (east * east + north * north)
        row = np.array([[lean * east, lean * north, 1.0]]) @ jacobian
        return Measurement(np.array([self._heading_error(sample)]), row, np.array([sample.variance[2:]]))

    def _expected(self, sample: AttitudeSample) -> Quaternion:
        return quaternion.multiply(
            self.filter.moment(self.age(sample.t)).rot_world_body, sample.rot_body_sensor
        )

    def _heading_error(self, sample: AttitudeSample) -> float:
        measured, expected = sample.rot_world_sensor, self._expected(sample)
        if not sample.heading_only:
            return quaternion.twist(quaternion.multiply(measured, quaternion.inverse(expected)))
        (a, b, _), (c, d, _) = (
            quaternion.rotate(rotation, (1.0, 0.0, 0.0)) for rotation in (measured, expected)
        )
        return quaternion.wrap(atan2(b, a) - atan2(d, c))
