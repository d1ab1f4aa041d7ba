# Compiled by Cython.
"""Whether the filter's position means anything, and where the robot is held while it does not."""

from copy import copy

from attitude_fusion.estimation.velocity import ASSUMED, START_SPEED_SD, VelocityAiding
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.kalman import Measurement, Reach
from attitude_fusion.kernel.layout import HEIGHT, POSITION, VELOCITY
from attitude_fusion.kernel.matrix import filled
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.samples import NEVER
from attitude_fusion.kernel.types import ZERO, Vector

LOST_POSITION_SD = 100.0  # m: beyond this, the error is set by the model of motion and not by the sensors


class Track:
    """The one owner of the position. It begins with a sensor of velocity, and outlasts it."""

    def __init__(self, filter: Filter, velocity: VelocityAiding) -> None:
        self._filter, self._velocity = filter, velocity
        self.is_known = self.has_height = False
        self.is_located = False  # a fix or a pose has placed it in the map
        self.position = ZERO
        self._variance = self._speed = 0.0  # when it was last known
        self._known_time = NEVER

    def copy(self, filter: Filter, velocity: VelocityAiding) -> "Track":
        twin: Track = copy(self)
        twin._filter, twin._velocity = filter, velocity
        return twin

    def update(self, has_height: bool) -> None:
        filter, velocity = self._filter, self._velocity
        variance, self.has_height = 0.5 * filter.variance(POSITION, 2), has_height
        self.is_known = velocity.source is not ASSUMED or (
            self.is_known and velocity.has_been_measured() and variance < LOST_POSITION_SD**2
        )
        if self.is_known:
            self.position, self._variance, self._known_time = filter.vector(POSITION), variance, filter.t
            self._speed = max(vector.norm(filter.vector(VELOCITY)), START_SPEED_SD)
        elif has_height:
            self.position = (self.position[0], self.position[1], filter.value(HEIGHT))

    def protect(self, measurement: Measurement, gives_height: bool) -> None:
        """A way that was reckoned is the sum of its steps. No later guess at their errors may move it."""
        if measurement.reach is None:
            measurement.reach = Reach(filled(1, self._filter.size(), 1.0), UNIT)
        for place in range(POSITION, HEIGHT + (not gives_height)):
            measurement.reach.states.put(0, place, 0.0)

    def resume(self) -> None:
        """What the filter has summed from an assumed velocity is dropped."""
        if not self.is_known:
            unseen = 0.0 if self._known_time == NEVER else self._speed * self._filter.age(self._known_time)
            self._filter.reset(POSITION, self.position, self._variance + unseen * unseen)
            self.is_known = True

    def place(self, position: Vector, variance: float) -> None:
        self._filter.reset(POSITION, position, variance)
        self.position, self._variance, self._known_time, self.is_located = position, variance, NEVER, True
