# Compiled by Cython.
"""Tells an aid that has jumped, as by multipath or spinning wheels, from a filter that has drifted."""

from attitude_fusion.estimation.aiding.gate import GATE
from attitude_fusion.kernel.kalman import Innovation
from attitude_fusion.kernel.matrix import product_transposed
from attitude_fusion.kernel.samples import NEVER, seconds

RISE_TIME = 0.6  # s in which a jump reaches its size


class JumpWatch:
    """A jump comes at once and then keeps its size. It stays refused, however unsure the filter gets."""

    def __init__(self, longest: float) -> None:
        self.longest = longest  # s after which the aid is believed again
        self.is_on = False
        self._start, self._square, self._sigmas = NEVER, 0.0, GATE

    def update(self, innovation: Innovation, t: int) -> None:
        residual = innovation.measurement.residual
        square = product_transposed(residual, residual).at(0, 0)
        if not self.is_on:
            self.is_on = (
                self.longest > 0.0 and innovation.sigmas > GATE > self._sigmas < 0.5 * innovation.sigmas
            )
            self._start, self._square = t, square
        elif seconds(t - self._start) < RISE_TIME:
            self._square = max(self._square, square)
        self.is_on = self.is_on and 0.25 * self._square <= square <= 4.0 * self._square
        self._sigmas = innovation.sigmas
