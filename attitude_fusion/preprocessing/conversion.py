# Compiled by Cython.
"""A sensor's calibration and its axes, as one linear map."""

import numpy as np

from attitude_fusion.calibration.correction import Correction
from attitude_fusion.kernel import matrix3, vector
from attitude_fusion.kernel.types import ZERO, Array, Matrix3, Vector


class Conversion:
    def __init__(self, correction: Correction | None, axes: Array) -> None:
        """`axes` may include a scale, and applies after the `correction`."""
        matrix = axes @ np.array(correction.matrix) if correction else axes
        self._matrix: Matrix3 = matrix3.of_array(matrix)
        self.gain: float = abs(np.linalg.det(matrix)) ** (1.0 / 3.0)
        self._correction, self._offset = correction, ZERO
        if correction:
            self._offset = vector.of(correction.offset)

    def set_temperature(self, celsius: float) -> None:
        own = self._correction
        if own:
            self._offset = vector.add(own.offset, own.temperature_slope, celsius - own.temperature_reference)

    def apply(self, raw: Vector) -> Vector:
        return matrix3.apply(self._matrix, vector.subtract(raw, self._offset))
