# Compiled by Cython.
"""Tells an aid that has jumped, as by multipath or spinning wheels, from a filter that has drifted."""

from attitude_fusion.estimation.aiding.gate import GATE
from attitude_fusion.kernel.kalman import Innovation
from attitude_fusion.kernel.matrix import product_transposed


class JumpWatch:
    """A jump comes at once and then keeps its size. It stays refused, however unsure the filter gets."""

    def __init__(self, longest: float) -> None:
        self.longest = longest  # s after which the aid is believed again
        self.is_on = False
        self._square, self._sigmas = 0.0, GATE

    def update(self, innovation: Innovation) -> None:
        residual = innovation.measurement.residual
        square = product_transposed(residual, residual).at(0, 0)
        if not self.is_on:
            self.is_on = (
                self.longest > 0.0 and innovation.sigmas > GATE > self._sigmas < 0.5 * innovation.sigmas
            )
            self._square = square
        self.is_on = self.is_on and 0.25 * self._square <= square <= 4.0 * self._square
        self._sigmas = innovation.sigmas
