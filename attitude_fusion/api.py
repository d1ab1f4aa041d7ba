"""The public Python API. Every other module of the package is internal, and may change in any release."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

from attitude_fusion.configuration.loading import Configuration, load_configuration
from attitude_fusion.errors import InputError as InputError
from attitude_fusion.estimation.estimator import Row
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import Array, Quaternion, Vector
from attitude_fusion.geometry.wahba import attitude_from_vectors as attitude_from_vectors
from attitude_fusion.geometry.wahba import compass_yaw as compass_yaw
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.opening import open_recording
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.replay import filtered_rows, smoothed_rows
from attitude_fusion.samples import SECOND, ImuSample, Sample, stamp_of
from attitude_fusion.sensors import compass
from attitude_fusion.sensors.barometer import PressureSample
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.gps.messages import FixSample, VelocitySample


@dataclass(frozen=True)
class Attitude:
    """The rotation of the body (forward, left, up) into the world (east, north, up)."""

    t: float
    quaternion: Quaternion  # w, x, y, z
    euler: Vector  # roll, pitch, yaw, in radians
    euler_sd: Vector
    yaw_reference: str  # "true", "magnetic" or "relative"


@dataclass(frozen=True)
class Replayed:
    """The fields of `Attitude` with one row per fused IMU sample, and the warnings."""

    t: Array
    quaternion: Array
    euler: Array
    euler_sd: Array
    yaw_reference: Array
    notices: list[str]


class AttitudeFilter:
    """Feed it samples in the order of their times, which are seconds on any one clock. Units are SI."""

    def __init__(
        self, parameters: Mapping[str, Any] | None = None, *, config: str | Path | None = None
    ) -> None:
        self._pipeline = Pipeline(_configuration(config, parameters).settings())
        self._row: Row | None = None

    @property
    def attitude(self) -> Attitude | None:
        """The newest estimate, or None before the first."""
        return _attitude(self._row) if self._row else None

    def add_imu(
        self, t: float, gyro: Iterable[float], accel: Iterable[float], name: str | None = None
    ) -> None:
        source = _sensor(name, self._pipeline.settings.imus)
        self._feed(source, ImuSample(_stamp(t), _vector(gyro), _vector(accel)))

    def add_magnetic_field(self, t: float, field: Iterable[float], name: str | None = None) -> None:
        self._feed(
            _sensor(name, list(compass.configured(self._pipeline.settings))),
            MagSample(_stamp(t), _vector(field)),
        )

    def add_gps_fix(
        self, t: float, latitude_deg: float, longitude_deg: float, altitude: float = float("nan")
    ) -> None:
        self._feed(
            "gps.fix", FixSample(_stamp(t), float(latitude_deg), float(longitude_deg), float(altitude))
        )

    def add_gps_velocity(self, t: float, east_north_up: Iterable[float]) -> None:
        self._feed("gps.velocity", VelocitySample(_stamp(t), _vector(east_north_up)))

    def add_pressure(self, t: float, pascals: float) -> None:
        self._feed("baro", PressureSample(_stamp(t), float(pascals)))

    def take_notices(self) -> list[str]:
        """The warnings since the last call."""
        return self._pipeline.notices.take()

    def _feed(self, source: str, sample: Sample) -> None:
        for estimate in self._pipeline.feed(source, sample):
            self._row = estimate.row


def replay(
    path: str | Path,
    parameters: Mapping[str, Any] | None = None,
    *,
    config: str | Path | None = None,
    smooth: bool = False,
) -> Replayed:
    """Fuses a bag, or a text log with a header and SI units."""
    with open_recording(Path(path)) as recording:
        plan = Plan(recording, _configuration(config, parameters))
        pipeline = Pipeline(plan.settings, plan.mounts(), smooth=smooth)
        rows = (smoothed_rows if smooth else filtered_rows)(pipeline, plan.events())
        attitudes, warnings = list(map(_attitude, rows)), plan.take_notices()
    plan.check_yield(len(attitudes))
    columns = {name: np.array([getattr(a, name) for a in attitudes]) for name in vars(attitudes[0])}
    return Replayed(**columns, notices=warnings)


def _configuration(config: str | Path | None, parameters: Mapping[str, Any] | None) -> Configuration:
    configuration = load_configuration(config)
    for name, value in (parameters or {}).items():
        plain = value.tolist() if isinstance(value, np.ndarray) else value
        configuration.set(name, str(plain) if isinstance(plain, Path) else plain)
    return configuration


def _attitude(row: Row) -> Attitude:
    t, rotation, covariance, heading = row
    deviations = quaternion.euler_deviations(rotation, covariance[:3, :3])
    return Attitude(t / SECOND, rotation, quaternion.to_euler(rotation), deviations, heading.value)


def _sensor(name: str | None, names: Sequence[str]) -> str:
    if name in names or (name is None and len(names) == 1):
        return name or names[0]
    raise InputError(f"name the sensor as one of the configured ones: {', '.join(names) or 'there are none'}")


def _stamp(t: float) -> int:
    if not (isfinite(t) and 0.0 <= t < 9e9):
        raise InputError(f"the time {t} is not in seconds from zero up")
    return stamp_of(t)


def _vector(values: Iterable[float]) -> Vector:
    try:
        return vector.of(values)
    except (TypeError, ValueError):
        raise InputError(f"{values!r} is not three numbers") from None
