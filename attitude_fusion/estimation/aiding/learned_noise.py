# Compiled by Cython.
"""A sensor's noise, learned while the filter runs."""

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.kalman import Innovation
from attitude_fusion.kernel.matrix import of_vector, product, product_transposed
from attitude_fusion.kernel.types import Vector

MEMORY = 50  # samples, which give a variance to 20 %
PRIOR = 5  # samples that the initial value is worth


class LearnedNoise:
    """A sensor's white noise on its first three axes, learned from what each update leaves unexplained."""

    def __init__(self, initial_sd: float, least_sd: float, most_sd: float) -> None:
        self.variance: Vector = vector.uniform(initial_sd * initial_sd)
        self._least: float = least_sd * least_sd
        self._most: float = most_sd * most_sd
        self._count = PRIOR

    def update(self, innovation: Innovation) -> None:
        """Only by accepted ones: a refused residual is more likely the filter's error than noise."""
        noise, known = innovation.measurement.noise, of_vector(self.variance)
        share = product(noise, innovation.information)
        left, explained = product_transposed(innovation.measurement.residual, share), product(share, noise)
        self._count = min(self._count + 1, MEMORY)
        for axis in range(min(innovation.axes, 3)):
            old, seen = (
                known.at(0, axis),
                left.at(0, axis) ** 2 + noise.at(axis, axis) - explained.at(axis, axis),
            )
            new = old + (min(seen, 9.0 * old) - old) / self._count
            known.put(0, axis, min(max(new, self._least), self._most))
        self.variance = known.vector(0, 0)
