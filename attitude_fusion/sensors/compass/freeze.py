# Compiled by Cython.
"""Notices a driver that repeats its last reading while the body turns."""

from math import radians

from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.types import IDENTITY, ZERO, Quaternion, Vector
from attitude_fusion.samples import SECOND

STALE_TURN = radians(2.0)  # moves the field by a count or two of the coarsest chip
FROZEN_TIME = 2 * SECOND  # a slow chip is often published faster than it measures, but not this slow


class FreezeWatch:
    def __init__(self) -> None:
        self.is_stale = self.is_frozen = False
        self._t, self._field, self._rotation = 0, ZERO, IDENTITY

    def update(self, t: int, field: Vector, rot_gyro_body: Quaternion, at_rest: bool) -> None:
        if not vector.equal(field, self._field):
            self._t, self._field, self._rotation = t, field, rot_gyro_body
            self.is_stale = self.is_frozen = False
        elif at_rest:  # what the gyro adds up now is its own drift
            self._rotation = rot_gyro_body
        turned = vector.norm(quaternion.difference(rot_gyro_body, self._rotation))
        self.is_stale = self.is_stale or turned > STALE_TURN
        self.is_frozen = self.is_stale and t - self._t > FROZEN_TIME
