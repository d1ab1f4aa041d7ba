# Compiled by Cython.
"""Notices a tilt that is too wrong for the filter to mend, as after a crash that saturated the gyro."""

from math import atan2, cos, exp, hypot, radians

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import ZERO, Vector

MEMORY = 4.0  # s: few vehicles keep up an acceleration of 1 g for longer
LOST_ANGLE = radians(45.0)  # what that acceleration would look like
LOST_TIME = 4.0  # s more, in which the force gives the new level
STILL_LOST_ANGLE = radians(12.0)  # a push that leans the force this far makes it 2 % longer, which shows


class TiltWatch:
    """Over several seconds the specific force must point roughly up, unless GPS explains why it does not."""

    def __init__(self) -> None:
        self._force_world = self._force_since_lost = ZERO
        self._lost_time = 0.0

    def update(self, thrust_world: Vector, dt: float, explained: bool, still: bool) -> Vector | None:
        """The rotation that would level the estimate, once it has been wrong for long enough."""
        self._force_world = vector.add(thrust_world, self._force_world, exp(-dt / MEMORY))
        # A body that is perfectly still is not accelerating either, so a much smaller angle is proof.
        if still and not explained and thrust_world[2] < cos(STILL_LOST_ANGLE) * vector.norm(thrust_world):
            self._force_world = ZERO
            return levelling_of(thrust_world)
        if explained or self._force_world[2] >= cos(LOST_ANGLE) * vector.norm(self._force_world):
            self._lost_time, self._force_since_lost = 0.0, ZERO
            return None
        self._lost_time += dt
        self._force_since_lost = vector.add(self._force_since_lost, thrust_world)
        if self._lost_time < LOST_TIME:
            return None
        self._force_world = ZERO
        return levelling_of(self._force_since_lost)


def levelling_of(force_world: Vector) -> Vector:
    """The smallest rotation that makes the force point up."""
    east, north, up = force_world
    level = hypot(east, north)
    angle = atan2(level, up)
    if level == 0.0:
        return angle, 0.0, 0.0
    return vector.scale((north, -east, 0.0), angle / level)
