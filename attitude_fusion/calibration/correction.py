"""The sensor model: `corrected = matrix @ (raw - offset)`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import Vector


@dataclass(frozen=True)
class Correction:
    """`offset` is in the input's own units, and `matrix` leads from them to SI."""

    offset: Vector
    matrix: tuple[Vector, Vector, Vector]

    @cached_property
    def gain(self) -> float:
        return float(abs(np.linalg.det(self.matrix)) ** (1.0 / 3.0))

    def apply(self, raw: Vector) -> Vector:
        centred = vector.subtract(raw, self.offset)
        x, y, z = self.matrix
        return vector.dot(x, centred), vector.dot(y, centred), vector.dot(z, centred)


@dataclass(frozen=True)
class Calibration:
    """The sensors of one device."""

    accel: Correction | None = None
    gyro: Correction | None = None
    mag: Correction | None = None
