"""Collects a live calibration, and says what to do next."""

from abc import ABC, abstractmethod
from collections import deque
from typing import Any

import numpy as np

from attitude_fusion.calibration import coverage
from attitude_fusion.calibration.accelerometer import fit_accelerometer
from attitude_fusion.calibration.fit import Fit
from attitude_fusion.calibration.gyroscope import fit_bias
from attitude_fusion.calibration.least_squares import RecursiveFit
from attitude_fusion.calibration.magnetometer import GOOD_COVERAGE, fit_planar, fit_tumble
from attitude_fusion.calibration.rests import Rests, find_rests
from attitude_fusion.errors import InputError
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel.types import Array
from attitude_fusion.samples import SECOND, ImuSample

MOST_SAMPLES = 200_000
DONE = "call the save service"
FACE_TIME = 1.0  # seconds
BIAS_TIME = 10.0


class Guide(ABC):
    """`targets` are directions to visit, and `visited` says which have been, as of the last `advice`."""

    targets: Array = np.zeros((0, 3))

    def __init__(self, gyro_matrix: Array, gyro_scale: float = 1.0) -> None:
        self.visited = np.zeros(len(self.targets), bool)
        self._gyro_matrix, self._gyro_scale = gyro_matrix, gyro_scale
        self._rows: deque[tuple[float, ...]] = deque(maxlen=MOST_SAMPLES)

    def add(self, sample: Any) -> None:
        values = sample.accel + sample.gyro if isinstance(sample, ImuSample) else sample.field
        if np.isfinite(values).all():
            self._rows.append((sample.t / SECOND, *values))

    def advice(self) -> str | None:
        """None while there is nothing to go on."""
        return self._advise(np.array(self._rows)) if len(self._rows) > 10 else None

    def fit(self) -> Fit:
        if len(self._rows) <= 10:
            raise InputError("no samples have arrived; check the sensor's topic")
        return self._fit(np.array(self._rows))

    @abstractmethod
    def _advise(self, table: Array) -> str: ...

    @abstractmethod
    def _fit(self, table: Array) -> Fit: ...


def _rate(table: Array) -> float:
    return (len(table) - 1) / float(np.ptp(table[:, 0])) if np.ptp(table[:, 0]) else 100.0


def _long_rests(table: Array) -> Rests:
    rate = _rate(table)
    spans = find_rests(table[:, 1:4], table[:, 4:7], rate).spans
    return Rests([span for span in spans if span.stop - span.start >= FACE_TIME * rate])


class AccelGuide(Guide):
    targets = np.array(list(coverage.FACES.values()), dtype=float)

    def _advise(self, table: Array) -> str:
        missing = coverage.missing_faces(_long_rests(table).means(table[:, 1:4]))
        self.visited = np.array([face not in missing for face in coverage.FACES])
        if missing:
            return f"{6 - len(missing)} of 6 faces; turn {missing[0]} and hold it still"
        return f"6 of 6 faces; {DONE}, or first add tilted poses to get the misalignment"

    def _fit(self, table: Array) -> Fit:
        return fit_accelerometer(table[:, 1:4], _long_rests(table), STANDARD_GRAVITY)


class GyroGuide(Guide):
    def __init__(self, gyro_matrix: Array, gyro_scale: float = 1.0) -> None:
        super().__init__(gyro_matrix, gyro_scale)
        self._running, self._used_until = RecursiveFit(1, 3), -np.inf

    def _advise(self, table: Array) -> str:
        rests = _long_rests(table)
        if not rests.spans:
            return "leave it still"
        for row in rests.samples(table):
            if row[0] > self._used_until:
                self._running.add(np.ones(1), row[4:7])
                self._used_until = row[0]
        still = self._running.count / _rate(table)
        bias = ", ".join(
            f"{value:.3f}"
            for value in self._gyro_scale * np.degrees(self._gyro_matrix @ self._running.values[0])
        )
        return f"bias {bias} °/s after {still:.0f} s; " + (DONE if still >= BIAS_TIME else "leave it still")

    def _fit(self, table: Array) -> Fit:
        advice = "set the IMU's 'gyro_unit' or 'gyro_scale' in the configuration, and calibrate again"
        return fit_bias(table[:, 4:7], _long_rests(table), self._gyro_matrix, advice, self._gyro_scale)


class TumbleGuide(Guide):
    targets = coverage.PATCHES

    def _advise(self, table: Array) -> str:
        try:
            self.visited = coverage.visited_patches(
                self._fit(table[:: len(table) // 1000 + 1]).apply(table[:, 1:])
            )
        except InputError:
            return "turn it slowly through every direction"
        if self.visited.mean() >= 1.2 * GOOD_COVERAGE:
            return f"{self.visited.mean():.0%} of the sphere; {DONE}"
        gap = self.targets[~self.visited].mean(axis=0)
        axis = f"{'-' if gap[abs(gap).argmax()] < 0 else '+'}{'xyz'[abs(gap).argmax()]}"
        return f"{self.visited.mean():.0%} of the sphere; point {axis} along the field, and roll it about"

    def _fit(self, table: Array) -> Fit:
        return fit_tumble(table[:, 1:], None)


class CircleGuide(Guide):
    def _advise(self, table: Array) -> str:
        try:
            return f"{self._fit(table[:: len(table) // 1000 + 1]).coverage}; finish it, then {DONE}"
        except InputError:
            return "drive in a full circle on level ground"

    def _fit(self, table: Array) -> Fit:
        return fit_planar(table[:, 1:], None)


GUIDES: dict[str, type[Guide]] = {
    "accel": AccelGuide,
    "gyro": GyroGuide,
    "mag": TumbleGuide,
    "mag_planar": CircleGuide,
}
