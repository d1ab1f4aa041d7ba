# Compiled by Cython.
"""Whether a compass sees a turn that is too slow and steady for the gyro to tell from its own bias."""

from math import atan2, exp, inf, sqrt

from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.types import Pair, Vector
from attitude_fusion.samples import SECOND

MEMORY = 20.0  # s: enough to see 0.1°/s through a degree of noise


class TurnWatch:
    """A running straight-line fit to the angle of the field about the body's upward axis."""

    def __init__(self, start_time: int, t: int, field_body: Vector, up_body: Vector) -> None:
        self.start_time, self.t = start_time, t
        self._side: Vector = vector.cross(up_body, field_body)
        self._ahead: Vector = vector.scale(vector.cross(self._side, up_body), 1.0 / vector.norm(up_body))
        self._angle = 0.0
        self._weight = 1.0
        self._mean_age = self._mean_angle = 0.0
        self._age_squares = self._angle_squares = self._products = 0.0

    def add(self, t: int, field_body: Vector) -> None:
        dt, self.t = (t - self.t) / SECOND, t
        seen = atan2(vector.dot(field_body, self._side), vector.dot(field_body, self._ahead))
        self._angle += quaternion.wrap(seen - self._angle)
        keep = exp(-max(dt, 0.0) / MEMORY)
        self._weight = keep * self._weight + 1.0
        time_step, angle_step = self._mean_age + dt, self._angle - self._mean_angle
        share = 1.0 - 1.0 / self._weight
        self._mean_age, self._mean_angle = share * time_step, self._angle - share * angle_step
        self._age_squares = keep * self._age_squares + share * time_step * time_step
        self._angle_squares = keep * self._angle_squares + share * angle_step * angle_step
        self._products = keep * self._products + share * time_step * angle_step

    def rate(self) -> Pair:
        """The turn rate and its standard error."""
        if self._weight < 8.0 or self._age_squares == 0.0:
            return 0.0, inf
        slope = self._products / self._age_squares
        scatter = max(self._angle_squares - slope * self._products, 0.0) / (self._weight - 2.0)
        return -slope, sqrt(scatter / self._age_squares)
