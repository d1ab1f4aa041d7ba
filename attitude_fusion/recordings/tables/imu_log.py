"""A text log of one IMU, and perhaps its compass, as events for the pipeline."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import InputError, Notices
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.mounts import MountTree, Pose
from attitude_fusion.geometry.types import Array
from attitude_fusion.preprocessing.units import UNITS
from attitude_fusion.recordings.series import load_series
from attitude_fusion.samples import ImuSample, Sample, stamp_of
from attitude_fusion.sensors import compass
from attitude_fusion.sensors.compass.messages import MagSample

_MAX_SECONDS = 9e9  # the most that a ROS time in nanoseconds holds
_MAX_RATE = 70.0  # rad/s, which is 4000 °/s, the widest range of common gyros


@dataclass(frozen=True)
class LogOptions:
    columns: str | None = None
    rate: float | None = None
    gyro_unit: str | None = None
    accel_unit: str | None = None
    gyro_scale: float | None = None
    accel_scale: float | None = None
    axes: str | None = None
    mag_axes: str | None = None


class Log:
    """Units and axes go to the preprocessor, so that a calibration still sees the log's own values."""

    def __init__(
        self, path: Path, options: LogOptions, configuration: Configuration, notices: Notices
    ) -> None:
        settings = configuration.settings()
        if len(settings.imus) > 1:
            raise InputError(f"a text log holds one IMU, and 'imus' names {len(settings.imus)}; keep one")
        self._imu, self._compass = settings.imus[0], next(iter(compass.configured(settings)), None)
        own = settings.imu[self._imu]
        if own.calibration_file and (options.gyro_scale or options.accel_scale):
            notices.say(
                "scale", "Counts are scaled before the calibration, which must be in the scaled units."
            )
        if options.axes and own.rotation is not None:
            raise InputError(f"--axes and '{self._imu}.rotation' both give the mount; keep one")
        own = replace(
            own, gyro_unit=options.gyro_unit or own.gyro_unit, accel_unit=options.accel_unit or own.accel_unit
        )
        # A whole log is at hand, so a wrong unit is refused below rather than detected on the way.
        own = replace(
            own,
            gyro_unit=own.gyro_unit.replace("auto", "rad/s"),
            accel_unit=own.accel_unit.replace("auto", "m/s^2"),
        )
        self.settings = replace(settings, imu={self._imu: own})
        self.tree = MountTree()
        for frame, axes in (("log_imu", options.axes), ("log_mag", options.mag_axes or options.axes)):
            self.tree.add(settings.frames.base, frame, parse_axes(axes) if axes else Pose())
        optional = ("mag",) if self._compass else ()
        series = load_series(path, ("accel", "gyro"), optional, columns=options.columns, rate=options.rate)
        if series.t is None:
            raise InputError(f"{path} has no times; give --rate, or name a time column t in --columns")
        if abs(series.t).max() > _MAX_SECONDS:
            raise InputError(
                f"the times of {path} are not seconds; name them t_ms, t_us or t_ns in --columns"
            )
        for note in series.notes:
            notices.say(note, note)
        self._t, self._mag = series.t, series.channels.get("mag")
        self._gyro = series.channels["gyro"] / (options.gyro_scale or 1.0)
        self._accel = series.channels["accel"] / (options.accel_scale or 1.0)
        if not own.calibration_file:
            _check_units(self._gyro * UNITS[own.gyro_unit], self._accel * UNITS[own.accel_unit], notices)
        self.sources = [self._imu, *([self._compass] if self._compass and self._mag is not None else [])]
        self._fresh = np.zeros(len(self._t), dtype=bool)
        if self._mag is not None:  # loggers repeat a slow compass, and a repeat is no new measurement
            self._fresh = np.r_[True, np.diff(self._mag, axis=0).any(axis=1)]
        self.count = len(self._t) + int(self._fresh.sum())

    def events(self) -> Iterator[tuple[str, Sample]]:
        for index, seconds in enumerate(self._t):
            t = stamp_of(seconds)
            gyro, accel = tuple(self._gyro[index].tolist()), tuple(self._accel[index].tolist())
            yield self._imu, ImuSample(t, gyro, accel, frame="log_imu")
            if self._compass and self._mag is not None and self._fresh[index]:
                yield self._compass, MagSample(t, tuple(self._mag[index].tolist()), "log_mag")


def parse_axes(text: str) -> Pose:
    """The mount of a sensor whose named axes point forward, left and up."""
    words = [re.fullmatch(r"([-+]?)([xyz])", word.strip()) for word in text.lower().split(",")]
    found = [(word[1], word[2]) for word in words if word]
    if len(words) != 3 or {axis for _, axis in found} != set("xyz"):
        raise InputError(f"axes '{text}': name the log's axes that point forward, left and up, as in x,-y,-z")
    matrix = np.array([np.eye(3)["xyz".index(axis)] * (-1.0 if sign == "-" else 1.0) for sign, axis in found])
    if np.linalg.det(matrix) < 0.0:
        raise InputError(f"axes '{text}' are a mirror image, which no mount gives; check the signs")
    return Pose(quaternion.from_matrix(matrix))


def _check_units(gyro: Array, accel: Array, notices: Notices) -> None:
    force = float(np.median(np.linalg.norm(accel, axis=1)))
    if not 4.0 < force < 30.0:
        raise InputError(
            f"the accelerometer typically reads {force:.4g}, not about 9.8 m/s²; give --accel-unit, and "
            "--accel-scale for counts"
        )
    fastest = float(np.percentile(abs(gyro).max(axis=1), 99))
    fix = "give --gyro-unit, and --gyro-scale for counts"
    if fastest > _MAX_RATE:
        raise InputError(f"the gyro reaches {fastest:.4g}, which is not rad/s; {fix}")
    if fastest > 10.0:
        notices.say("gyro unit", f"The gyro reaches {fastest:.3g} rad/s. If it did not spin so fast, {fix}.")
