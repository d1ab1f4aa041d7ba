# Compiled by Cython.
"""Bridges a single reading that no body could follow, as a flipped bit on the bus gives."""

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import ZERO, Vector


class SpikeBridge:
    """A suspect reading is held back, and made up for if the next one bears it out. So nothing is delayed."""

    def __init__(self, least_jump: float, tolerance: float) -> None:
        """`tolerance` is the share of the jump within which the other axes and its neighbours stay."""
        self._least_jump, self._tolerance = least_jump, tolerance
        self._last = self._held = ZERO
        self._has_last = self._is_holding = False
        self._change = 0.0  # into the last sound reading
        self.has_bridged = False

    def process(self, reading: Vector) -> Vector:
        last, was_holding = self._last if self._has_last else reading, self._is_holding
        step = vector.subtract(reading, last)
        change, self._is_holding = vector.norm(step), False
        is_jump: bool = (
            not was_holding and change > self._least_jump and self._change < self._tolerance * change
        )
        if is_jump and sorted([abs(step[0]), abs(step[1]), abs(step[2])])[1] < self._tolerance * change:
            self._held, self._is_holding = reading, True
            return last
        self._last, self._change, self._has_last = reading, change, True
        if not was_holding:
            return reading
        if change < 2.0 * self._tolerance * vector.distance(self._held, last):
            self.has_bridged = True
            return vector.add(reading, step, 0.5)  # as if interpolated
        return vector.add(reading, vector.subtract(self._held, last))
