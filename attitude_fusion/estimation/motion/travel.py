# Compiled by Cython.
"""What has been seen to travel goes on until it has braked, however unsure its speed becomes."""

from math import atan2, hypot, inf

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import ZERO, Vector

LEAST_PUSH = 0.1  # m/s²: the noise and the bias that are left in it
LONGEST_STEADY = 120.0  # s: no speed or rate of turn stays quite the same for longer


class Travel:
    """It goes by the raw force, which does not drift. Every stop ends with the braking letting up."""

    def __init__(self) -> None:
        self.goes_on = False
        self._direction_body, self._least_force, self._age = ZERO, inf, 0.0

    def see(self, velocity_body: Vector) -> None:
        self._direction_body = vector.scale(velocity_body, 1.0 / vector.norm(velocity_body))
        self.goes_on, self._least_force, self._age = True, inf, 0.0

    def angle_from_nose(self) -> float:
        """It counts for less in a steep climb."""
        forward, left, _ = self._direction_body
        return abs(atan2(left, forward)) * hypot(forward, left)

    def follow(self, force_body: Vector, dt: float) -> None:
        if self.goes_on:
            forward = vector.dot(force_body, self._direction_body)
            self._least_force, self._age = min(self._least_force, forward), self._age + dt
            self.goes_on = forward - self._least_force < LEAST_PUSH and self._age < LONGEST_STEADY
