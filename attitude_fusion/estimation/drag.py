# Compiled by Cython.
"""How much further the aids have dragged an estimate than its covariance allowed for.

In a sound filter the corrections are white, and their variance is what each update takes off the covariance.
A model that is wrong shows as corrections that keep one direction.
"""

from math import exp

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import ZERO, Vector

CHANCE = 6.0  # times the expected square, which a sound filter seldom exceeds


class Drag:
    def __init__(self, memory: float, hold: float) -> None:
        """Corrections add up over `memory` seconds, and an excess is remembered for `hold`."""
        self.excess = 0.0  # a square
        self._memory, self._hold = memory, hold
        self._sum, self._expected = ZERO, 0.0

    def add(self, correction: Vector, variance_taken: float) -> None:
        self._sum, self._expected = (
            vector.add(self._sum, correction),
            self._expected + max(variance_taken, 0.0),
        )

    def advance(self, dt: float) -> None:
        kept = exp(-dt / self._memory)
        self._sum, self._expected = vector.scale(self._sum, kept), self._expected * kept * kept
        seen = vector.dot(self._sum, self._sum) - CHANCE * self._expected
        self.excess = max(self.excess * exp(-dt / self._hold), seen)
