"""The public Python API. Every other module of the package is internal, and may change in any release."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from attitude_fusion.api.arrays import Arrays
from attitude_fusion.api.results import Attitude as Attitude
from attitude_fusion.api.results import Replayed as Replayed
from attitude_fusion.api.results import attitude_of, replayed
from attitude_fusion.configuration.loading import Configuration, load_configuration
from attitude_fusion.errors import InputError as InputError
from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.geometry.arrays import number, numbers
from attitude_fusion.geometry.wahba import attitude_from_vectors as attitude_from_vectors
from attitude_fusion.geometry.wahba import compass_yaw as compass_yaw
from attitude_fusion.kernel.types import Vector
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.opening import open_recording
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.samples import ImuSample, Sample, stamp_of
from attitude_fusion.sensors import compass
from attitude_fusion.sensors.barometer import PressureSample
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.gps.messages import FixSample, VelocitySample


class AttitudeFilter:
    """Feed it samples in the order of their times, which are seconds on any one clock. Units are SI."""

    def __init__(
        self, parameters: Mapping[str, Any] | None = None, *, config: str | Path | None = None
    ) -> None:
        self._pipeline = Pipeline(_configuration(config, parameters).settings())
        self._estimate: Estimate | None = None

    @property
    def attitude(self) -> Attitude | None:
        """The newest estimate, or None before the first."""
        return attitude_of(self._estimate, self._pipeline) if self._estimate else None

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
        place = numbers("latitude, longitude and altitude", (latitude_deg, longitude_deg, altitude), "3")
        self._feed("gps.fix", FixSample(_stamp(t), *place.tolist()))

    def add_gps_velocity(self, t: float, east_north_up: Iterable[float]) -> None:
        self._feed("gps.velocity", VelocitySample(_stamp(t), _vector(east_north_up)))

    def add_pressure(self, t: float, pascals: float) -> None:
        self._feed("baro", PressureSample(_stamp(t), number("pascals", pascals)))

    def take_notices(self) -> list[str]:
        """The warnings since the last call."""
        return self._pipeline.notices.take()

    def _feed(self, source: str, sample: Sample) -> None:
        for estimate in self._pipeline.feed(source, sample):
            self._estimate = estimate


def replay(
    path: str | Path,
    parameters: Mapping[str, Any] | None = None,
    *,
    config: str | Path | None = None,
    smooth: bool = False,
) -> Replayed:
    """Fuses a bag, or a text log with a header and SI units."""
    with open_recording(Path(_path("path", path))) as recording:
        return replayed(Plan(recording, _configuration(config, parameters)), smooth)


def fuse(
    gyro: ArrayLike,
    accel: ArrayLike,
    *,
    t: ArrayLike | None = None,
    rate: float | None = None,
    mag: ArrayLike | None = None,
    mag_t: ArrayLike | None = None,
    gps_fix: ArrayLike | None = None,
    gps_velocity: ArrayLike | None = None,
    gps_t: ArrayLike | None = None,
    smooth: bool = False,
    parameters: Mapping[str, Any] | None = None,
    config: str | Path | None = None,
    wheels: ArrayLike | None = None,
    wheels_t: ArrayLike | None = None,
    pressure: ArrayLike | None = None,
    pressure_t: ArrayLike | None = None,
    poses: ArrayLike | None = None,
    poses_t: ArrayLike | None = None,
) -> Replayed:
    """Fuses arrays: N × 3 for one IMU, or K × N × 3 for several. docs/python-api.md has the details."""
    configuration = _configuration(config, parameters)
    names = configuration.settings().imus if "imus" in configuration.values else None
    arrays = Arrays(gyro, accel, t, rate, names)
    arrays.add_aids(mag, mag_t, gps_fix, gps_velocity, gps_t)
    if wheels is not None:
        arrays.add_wheels_of(wheels, wheels_t)
    if pressure is not None:
        arrays.add_pressure_of(pressure, pressure_t)
    if poses is not None:
        arrays.add_poses_of(poses, poses_t, tuple(filter(None, configuration.values.get("poses", ()))))
    # A robot's configuration may be used as it is, though its topics mean nothing here.
    values = {name: value for name, value in configuration.values.items() if not name.endswith("topic")}
    plan = Plan(arrays, Configuration(values | arrays.parameters, configuration.places))
    return replayed(plan, smooth, arrays.start)


def _configuration(config: str | Path | None, parameters: Mapping[str, Any] | None) -> Configuration:
    if not isinstance(parameters, Mapping | None) or not all(
        isinstance(name, str) for name in parameters or ()
    ):
        raise InputError(f"the parameters must be a dictionary by name, and are {parameters!r:.60}")
    configuration = load_configuration(None if config is None else _path("config", config))
    for name, value in (parameters or {}).items():
        plain = value.tolist() if isinstance(value, np.ndarray) else value
        configuration.set(name, str(plain) if isinstance(plain, Path) else plain)
    return configuration


def _path(name: str, path: Any) -> Any:
    if not isinstance(path, str | PathLike):
        raise InputError(f"{name} must be a path, and is {path!r:.60}")
    return path


def _sensor(name: str | None, names: Sequence[str]) -> str:
    if (isinstance(name, str) and name in names) or (name is None and len(names) == 1):
        return name or names[0]
    raise InputError(f"name the sensor as one of the configured ones: {', '.join(names) or 'there are none'}")


def _stamp(t: float) -> int:
    seconds = t if isinstance(t, float) else number("t", t)
    if not 0.0 <= seconds < 9e9:
        raise InputError(f"the time {t} is not in seconds from zero up")
    return stamp_of(seconds)


def _vector(values: Iterable[float]) -> Vector:
    try:
        x, y, z = () if isinstance(values, str | bytes) else values
        return float(x), float(y), float(z)
    except (TypeError, ValueError):
        raise InputError(f"{values!r:.60} is not three numbers") from None
