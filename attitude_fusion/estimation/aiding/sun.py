"""The direction of the sun, which fixes every turn but the one about itself."""

from math import atan2, hypot

import numpy as np

from attitude_fusion.estimation.aiding.direction import DirectionAid
from attitude_fusion.estimation.aiding.situation import Heading
from attitude_fusion.estimation.kalman import Measurement
from attitude_fusion.estimation.state import YAW
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.samples import SunSighting

LEAST_LEVEL_PART = 0.1
SURE_YAW_SD = 0.02


class Sun(DirectionAid[SunSighting]):
    interval = 0.09
    reset_timeout = 20.0

    def __init__(self, sd: float) -> None:
        super().__init__("sun")
        self._noise = sd**2 * np.eye(2)

    def check(self, sample: SunSighting) -> str | None:
        if (
            hypot(*sample.direction_world[:2]) < LEAST_LEVEL_PART
            and self.situation.heading is not Heading.TRUE
        ):
            return "too nearly overhead to give a first heading"
        return self.too_late(sample.t)

    def start(self, sample: SunSighting) -> None:
        # A reflection must not take the heading from a source that knows it.
        known = self.situation.heading_confirmed and self.filter.covariance[YAW, YAW] < SURE_YAW_SD**2
        if not known and hypot(*sample.direction_world[:2]) >= LEAST_LEVEL_PART:
            east, north, _ = quaternion.rotate(
                self.attitude_at(sample.t)[0].rot_world_body, sample.direction_body
            )
            true_east, true_north, _ = sample.direction_world
            self.take_over_heading(quaternion.wrap(atan2(true_north, true_east) - atan2(north, east)))

    def measure(self, sample: SunSighting) -> Measurement:
        then, jacobian = self.attitude_at(sample.t)
        seen = quaternion.rotate(then.rot_world_body, sample.direction_body)
        across = np.linalg.svd(np.array([sample.direction_world]))[2][1:]
        # The turn from one to the other, rather than their difference, so that opposite is not agreement.
        axis = np.array(vector.cross(seen, sample.direction_world))
        sine = float(np.linalg.norm(axis))
        angle = atan2(sine, vector.dot(seen, sample.direction_world))
        residual = across @ axis * (angle / sine) if sine > 1e-9 else np.array([angle, 0.0])
        return Measurement(residual, across @ jacobian, self._noise)
