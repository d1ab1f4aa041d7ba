# Compiled by Cython.
"""How an aid has fared."""

from collections import Counter
from math import log2, nan

from attitude_fusion.estimation.aiding.gate import size_of
from attitude_fusion.kernel.kalman import Innovation
from attitude_fusion.kernel.matrix import Matrix, zeros

IN_USE = "in use"
_BINS, _PER_OCTAVE = 64, 2.0  # of the histogram of innovations, which is centred on 1


class AidStatus:
    def __init__(self, name: str, is_sensor: bool, source: str = "") -> None:
        """`is_sensor` is false for an assumption about the motion, which comes and goes."""
        self.name, self.is_sensor, self.source = name, is_sensor, source
        self.active, self.reason = False, "no data yet"
        self.used = self.resets = 0
        self.rejected: Counter[str] = Counter()
        self.sigmas = 0.0  # size of the last residual
        self.residuals = 0  # that the filter has weighed, whether it took them or not
        self.log_likelihood = 0.0  # their sum
        self._histogram: Matrix = zeros(1, _BINS)

    def copy(self) -> "AidStatus":
        twin = AidStatus(self.name, self.is_sensor, self.source)
        twin.active, twin.reason, twin.used, twin.resets = self.active, self.reason, self.used, self.resets
        twin.rejected, twin.sigmas, twin.residuals = self.rejected.copy(), self.sigmas, self.residuals
        twin.log_likelihood, twin._histogram = self.log_likelihood, self._histogram.copy()
        return twin

    def refuse(self, reason: str) -> None:
        self.rejected[reason] += 1
        self.reason = reason

    def weigh(self, innovation: Innovation, log_likelihood: float) -> None:
        self.sigmas = innovation.sigmas
        self.residuals += 1
        self.log_likelihood += log_likelihood
        place = 0.5 * _BINS + _PER_OCTAVE * log2(size_of(innovation) + 1e-300)
        self._histogram.add(0, int(max(place, 0.0)) if place < _BINS else _BINS - 1, 1.0)

    def innovation_ratio(self) -> float:
        """The median squared normalised innovation, over that of its χ² law: 1 if its noise is true."""
        left = 0.5 * self.residuals
        for place in range(_BINS if self.residuals else 0):
            count = self._histogram.at(0, place)
            if count >= left:
                return float(2.0 ** ((place + left / count - 0.5 * _BINS) / _PER_OCTAVE))
            left -= count
        return nan
