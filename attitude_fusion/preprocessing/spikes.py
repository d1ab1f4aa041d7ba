"""Bridges a single reading that no body could follow, as a flipped bit on the bus gives."""

from math import dist

from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import Vector


class SpikeBridge:
    """A suspect reading is held back, and made up for if the next one bears it out. So nothing is delayed."""

    def __init__(self, least_jump: float, tolerance: float) -> None:
        """`tolerance` is the share of the jump within which the other axes and its neighbours stay."""
        self._least_jump, self._tolerance = least_jump, tolerance
        self._last: Vector | None = None
        self._change = 0.0  # into the last sound reading
        self._held: Vector | None = None
        self.has_bridged = False

    def process(self, reading: Vector) -> Vector:
        last, held, self._held = self._last or reading, self._held, None
        change = dist(reading, last)
        if held is None and change > self._least_jump and self._change < self._tolerance * change:
            _, second, _ = sorted(map(abs, vector.subtract(reading, last)))
            if second < self._tolerance * change:
                self._held = reading
                return last
        self._last, self._change = reading, change
        if held is None:
            return reading
        if change < 2.0 * self._tolerance * dist(held, last):
            self.has_bridged = True
            return vector.add(reading, vector.subtract(reading, last), 0.5)  # as if interpolated
        return vector.add(reading, vector.subtract(held, last))
