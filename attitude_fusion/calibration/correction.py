"""The sensor model: `corrected = matrix @ (raw - offset)`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import ZERO, Array, Vector


def rows_of(matrix: Array) -> tuple[Vector, Vector, Vector]:
    return vector.of(matrix[0]), vector.of(matrix[1]), vector.of(matrix[2])


@dataclass(frozen=True)
class Correction:
    """`offset` is in the input's own units, and `matrix` leads from them to SI."""

    offset: Vector
    matrix: tuple[Vector, Vector, Vector]
    temperature_slope: Vector = ZERO  # of the offset, per °C
    temperature_reference: float = 0.0

    @cached_property
    def gain(self) -> float:
        return float(abs(np.linalg.det(self.matrix)) ** (1.0 / 3.0))

    def apply(self, raw: Vector, temperature: float | None = None) -> Vector:
        centred = vector.subtract(raw, self.offset)
        if temperature is not None:
            centred = vector.add(centred, self.temperature_slope, self.temperature_reference - temperature)
        x, y, z = self.matrix
        return vector.dot(x, centred), vector.dot(y, centred), vector.dot(z, centred)


@dataclass(frozen=True)
class Calibration:
    """The sensors of one device, and its mount if that was measured."""

    accel: Correction | None = None
    gyro: Correction | None = None
    mag: Correction | None = None
    sun: "SunCells | None" = None
    rotation: Vector | None = None  # roll, pitch and yaw in the base frame
    time_offset: int = 0  # nanoseconds by which its stamps are late

    @property
    def needs_temperature(self) -> bool:
        return any(sensor and sensor.temperature_slope != ZERO for sensor in (self.accel, self.gyro))


@dataclass(frozen=True, eq=False)
class SunCells:
    """reading = sensitivity (1 + temperature_gain ΔT) c (1 + cosine (1 - c²)), where c = axis · sun."""

    axes: Array
    sensitivity: Array
    cosine: Array
    temperature_gain: Array
    temperature_reference: float

    def gains(self, temperature: Array | float | None) -> Array:
        warmth = 0.0 if temperature is None else temperature - self.temperature_reference
        return np.asarray(self.sensitivity * (1.0 + self.temperature_gain * warmth))

    def shape(self, cosines: Array) -> Array:
        return np.asarray(1.0 + self.cosine * (1.0 - cosines**2))

    def readings(self, sun: Array, temperature: Array | None) -> Array:
        cosines = np.maximum(sun @ self.axes.T, 0.0)
        return np.asarray(
            self.gains(None if temperature is None else temperature[:, None]) * cosines * self.shape(cosines)
        )
