# Compiled by Cython.
"""Finds an IMU's units from what no real one could read in SI."""

from math import pi, sqrt
from statistics import median  # the first call of NumPy's imports so much that it stalls a live node

import numpy as np

from attitude_fusion.calibration.correction import Calibration
from attitude_fusion.errors import Notices
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import Array
from attitude_fusion.parameters.settings import ImuSettings
from attitude_fusion.samples import SECOND, ImuSample

UNITS = {"auto": 1.0, "rad/s": 1.0, "deg/s": pi / 180.0, "m/s^2": 1.0, "g": STANDARD_GRAVITY}
UNITS |= {"mdps": 1e-3 * UNITS["deg/s"], "mg": 1e-3 * STANDARD_GRAVITY}  # in a table's header
WINDOW = SECOND // 2
MOST_SAMPLES = 2000
FASTEST_RATE = 36.0  # rad/s: beyond the 2000°/s of nearly every gyro
STEADY_FORCE = 0.008  # of gravity
# In rad/s, for a gyro whose accelerometer lies steady.
LOUDEST_NOISE, QUIET_NOISE, LARGEST_TILT_RATE, LARGEST_SPIN = 0.04, 0.01, 0.3, 12.0


def units_of(imu: ImuSettings, calibration: Calibration) -> tuple[str, str]:
    """A calibration's matrix leads to SI by itself, and so does a scale with no unit."""
    return (
        "rad/s" if calibration.gyro or (imu.gyro_unit == "auto" and imu.gyro_scale != 1.0) else imu.gyro_unit,
        "m/s^2"
        if calibration.accel or (imu.accel_unit == "auto" and imu.accel_scale != 1.0)
        else imu.accel_unit,
    )


class UnitWatch:
    """Judges half a second at a time, until both units are settled.

    A doubtful start is held back that long.
    """

    def __init__(self, name: str, gyro_unit: str, accel_unit: str, notices: Notices) -> None:
        self._name, self._notices = name, notices
        self.units = {"gyro": gyro_unit, "accel": accel_unit}
        self.gyro_scale: float = UNITS[gyro_unit]
        self.accel_scale: float = UNITS[accel_unit]
        self.is_settled: bool = "auto" not in self.units.values()
        self._window: list[ImuSample] = []
        self._holding: bool | None = None
        self._is_first = True

    def add(self, raw: ImuSample) -> list[ImuSample]:
        if self._holding is None:
            odd_force = self.units["accel"] == "auto" and vector.norm(raw.accel) < 0.4 * STANDARD_GRAVITY
            self._holding = odd_force or (self.units["gyro"] == "auto" and vector.norm(raw.gyro) > 0.1)
        self._window.append(raw)
        first: ImuSample = self._window[0]
        if abs(raw.t - first.t) < WINDOW and len(self._window) < MOST_SAMPLES:
            return [] if self._holding else [raw]
        return self.flush() or [raw]

    def flush(self) -> list[ImuSample]:
        window, held, self._window, self._holding = self._window, self._holding, [], False
        if len(window) >= 4:
            self._judge(np.array([sample.gyro + sample.accel for sample in window]))
        return window if held else []

    def _judge(self, table: Array) -> None:
        gyro, accel = table[:, :3], table[:, 3:]
        mean_force = accel.mean(axis=0)
        force = vector.norm(vector.of(mean_force))
        if self.units["accel"] == "auto":
            lengths = np.linalg.norm(accel, axis=1)
            if force > 0.4 * STANDARD_GRAVITY:
                self.units["accel"] = "m/s^2"
            elif 0.8 < force < 1.3 and median(lengths.tolist()) < 1.3 * force:
                self._settle("accel", "g", f"The accelerometer of '{self._name}' reads about 1")
        if self.units["gyro"] == "auto":
            steady = force > 0.0 and accel.std(axis=0).max() < STEADY_FORCE * force
            level = abs(force * self.accel_scale / STANDARD_GRAVITY - 1.0) < 0.05
            noise, rate = median(np.diff(gyro, axis=0).std(axis=0).tolist()) / sqrt(2.0), gyro.mean(axis=0)
            # A multirotor's force is steady while it swings, and at a low rate a swing passes for noise.
            roughness = median(np.diff(gyro, 2, axis=0).std(axis=0).tolist()) / sqrt(6.0)
            tilt_rate = vector.norm(vector.cross(vector.of(rate), vector.of(mean_force))) / (force or 1.0)
            # An aircraft rolls with no change of force, so only a constant rate from the start is bias.
            tilt_rate *= self._is_first and gyro.std(axis=0).max() < 2.0 * noise + 1e-9
            if np.sum(abs(gyro).max(axis=1) > FASTEST_RATE) >= max(3, len(gyro) // 4):
                self._settle("gyro", "deg/s", f"The gyro of '{self._name}' reads more than any can in rad/s")
            elif (
                steady
                and level
                and (
                    min(noise, roughness) > LOUDEST_NOISE
                    or tilt_rate > LARGEST_TILT_RATE
                    or vector.norm(vector.of(rate)) > LARGEST_SPIN
                )
            ):
                self._settle(
                    "gyro",
                    "deg/s",
                    f"The gyro of '{self._name}' reads far more than its accelerometer bears out",
                )
            elif 1e-5 < noise < QUIET_NOISE:
                self.units["gyro"] = "rad/s"
        self.is_settled, self._is_first = "auto" not in self.units.values(), False

    def _settle(self, sensor: str, unit: str, why: str) -> None:
        self.units[sensor] = unit
        self.gyro_scale, self.accel_scale = UNITS[self.units["gyro"]], UNITS[self.units["accel"]]
        self._notices.settle(f"{self._name}.{sensor}_unit", unit, why)
