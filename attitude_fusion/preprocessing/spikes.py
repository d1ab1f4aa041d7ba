"""Bridges a single reading that no body could follow, as a flipped bit on the bus gives."""

from math import dist

from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import Vector

OTHERS = 0.2  # of the jump: a real knock shakes the other axes more than this, and rings on for longer


class SpikeBridge:
    """A suspect reading is held back, and made up for if the next one bears it out. So nothing is delayed."""

    def __init__(self, least_jump: float) -> None:
        self._least_jump = least_jump
        self._last: Vector | None = None
        self._change = 0.0  # into the last sound reading
        self._held: Vector | None = None
        self.has_bridged = False

    def process(self, reading: Vector) -> Vector:
        last, held, self._held = self._last or reading, self._held, None
        change = dist(reading, last)
        if held is None and change > self._least_jump and self._change < OTHERS * change:
            _, second, _ = sorted(map(abs, vector.subtract(reading, last)))
            if second < OTHERS * change:
                self._held = reading
                return last
        self._last, self._change = reading, change
        if held is None:
            return reading
        if change < 2.0 * OTHERS * dist(held, last):
            self.has_bridged = True
            return vector.add(reading, vector.subtract(reading, last), 0.5)  # as if interpolated
        return vector.add(reading, vector.subtract(held, last))
