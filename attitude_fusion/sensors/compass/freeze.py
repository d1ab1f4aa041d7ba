"""Notices a driver that repeats its last reading while the body turns."""

from math import hypot, radians

from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import IDENTITY, ZERO, Quaternion, Vector

FROZEN_TURN = radians(4.0)  # moves the field by several counts of the coarsest chip
FEWEST_REPEATS = 10  # a slow chip is often published faster than it measures


class FreezeWatch:
    def __init__(self) -> None:
        self.is_frozen = False
        self._field, self._rotation, self._repeats = ZERO, IDENTITY, 0

    def update(self, field: Vector, rot_gyro_body: Quaternion, *, at_rest: bool) -> None:
        if field != self._field:
            self._field, self._rotation, self._repeats, self.is_frozen = field, rot_gyro_body, 0, False
            return
        self._repeats += 1
        if at_rest:  # what the gyro adds up now is its own drift
            self._rotation = rot_gyro_body
        turned = hypot(*quaternion.difference(rot_gyro_body, self._rotation))
        self.is_frozen |= self._repeats >= FEWEST_REPEATS and turned > FROZEN_TURN
