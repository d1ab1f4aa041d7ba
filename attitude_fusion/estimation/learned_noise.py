"""A sensor's noise, learned while the filter runs."""

import numpy as np
from numpy.typing import ArrayLike

from attitude_fusion.estimation.kalman import Innovation
from attitude_fusion.geometry.types import Array


class LearnedNoise:
    """A sensor's white noise per axis, learned from what each update leaves unexplained."""

    _MEMORY = 50  # samples, which give a variance to 20 %
    _PRIOR = 5  # samples that the initial value is worth

    def __init__(self, initial_sd: ArrayLike, least_sd: float, most_sd: float) -> None:
        self.variance: Array = np.square(initial_sd)
        self._least, self._most = least_sd**2, most_sd**2
        self._count = self._PRIOR

    def update(self, innovation: Innovation) -> None:
        # A refused residual is more likely the filter's error than noise, and must lead to a reset.
        if not innovation.accepted:
            return
        self._count = min(self._count + 1, self._MEMORY)
        axes = len(innovation.leftover_variance)
        known = self.variance[:axes]
        known += (np.minimum(innovation.leftover_variance, 9.0 * known) - known) / self._count
        np.minimum(np.maximum(known, self._least), self._most, out=known)
