"""The samples that an inspection looks at, as arrays."""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import isnan
from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.calibration.correction import Correction
from attitude_fusion.calibration.file import load_calibration
from attitude_fusion.configuration.building import Values, changed
from attitude_fusion.errors import Notices
from attitude_fusion.geometry.axes import matrix_of
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.sample_block import ImuTable, SampleBlock, Table
from attitude_fusion.kernel.types import Array
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.preprocessing.publishers import PublisherWatch, intruding_rows
from attitude_fusion.preprocessing.units import UNITS, units_of
from attitude_fusion.samples import SECOND, ImuSample, Sample
from attitude_fusion.sensors import compass, wheels
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.gps import METRES_PER_DEGREE
from attitude_fusion.sensors.gps.messages import FIX_SOURCE, VELOCITY_SOURCE, FixSample, VelocitySample
from attitude_fusion.sensors.registry import inputs
from attitude_fusion.sensors.wheels.messages import WheelSample

LONGEST = 7200.0  # s: a stamp that is further from the others is wild
_NUMBERS: dict[type, Callable[[Any], Sequence[float]]] = {
    ImuSample: lambda s: (*s.gyro, *s.accel, s.gyro_variance[0]),
    MagSample: lambda s: s.field if any(s.field) else (),
    FixSample: lambda s: s[1:3] if s.status >= 0 and any(s[1:3]) else (),
    VelocitySample: lambda s: [0.0 if isnan(value) else value for value in s.velocity],
    WheelSample: lambda s: (s.velocity[0], s.rate[2]),
}


class Track(NamedTuple):
    """Finite rows at times that never go back."""

    t: Array
    values: Array
    frame: str = ""


class Oriented(NamedTuple):
    """An IMU or a compass in its own frame, with every correction that the settings give."""

    name: str
    t: Array
    values: Array  # an IMU's rate and then its force; or a field
    frame: str
    rot_body_sensor: Array
    is_mounted: bool  # something states the rotation


class Collector:
    def __init__(self) -> None:
        self._rows: dict[str, array[float]] = {}
        self._shapes: dict[str, tuple[int, str]] = {}
        self._publishers: dict[str, PublisherWatch] = {}

    def add(self, source: str, sample: Sample, arrival: int) -> None:
        if not (numbers := _NUMBERS[type(sample)](sample) if type(sample) in _NUMBERS else ()):
            return
        self._meet(source, len(numbers), getattr(sample, "frame", ""))
        if not (isinstance(sample, ImuSample) and self._publishers[source].is_intruder(sample)):
            self._rows[source].extend(((sample.t or arrival) / SECOND, *numbers))

    def add_block(self, block: SampleBlock) -> None:
        owners, arrivals = block.owners.array, block.arrivals.array
        for owner, (source, column) in enumerate(zip(block.names, block.columns, strict=True)):
            own = arrivals[owners == owner] if source else arrivals[:0]
            if isinstance(column, Table) and len(own):
                self._add_table(source, column, own)
            else:
                for row, arrival in enumerate(own.tolist()):
                    self.add(source, column.sample(row), arrival)

    def _add_table(self, source: str, table: Table, arrivals: Array) -> None:
        stamps, width = table.stamps.array, 7 if isinstance(table, ImuTable) else 3
        numbers = table.rows.part(0, len(stamps), width).array
        self._meet(source, width, table.frame)
        if isinstance(table, ImuTable):
            left_out: Any = intruding_rows(table, self._publishers[source])
        else:
            left_out = np.flatnonzero(abs(numbers) @ np.ones(width) == 0.0)
        rows = np.column_stack([np.where(stamps, stamps, arrivals) / SECOND, numbers])
        self._rows[source].frombytes((np.delete(rows, left_out, axis=0) if len(left_out) else rows).tobytes())

    def _meet(self, source: str, width: int, frame: str) -> None:
        if source not in self._rows:
            self._rows[source], self._publishers[source] = array("d"), PublisherWatch(source, Notices())
            self._shapes[source] = 1 + width, frame

    def tracks(self) -> dict[str, Track]:
        tracks = {}
        for source, flat in self._rows.items():
            width, frame = self._shapes[source]
            rows = np.array(flat).reshape(-1, width)
            if not -1e15 < rows.min(initial=0.0) <= rows.max(initial=0.0) < 1e15:
                rows = rows[(abs(rows) < 1e15).all(axis=1)]
            if len(rows) > 1:
                if np.ptp(rows[:, 0]) > LONGEST:
                    rows = rows[abs(rows[:, 0] - np.median(rows[:, 0])) < LONGEST]
                rows = (
                    rows[np.unique(rows[:, :4], axis=0, return_index=True)[1]]
                    if (np.diff(rows[:, 0]) <= 0.0).any()
                    else rows
                )
            if len(rows) > 1:
                tracks[source] = Track(rows[:, 0], rows[:, 1:], frame)
        return tracks


@dataclass
class Evidence:
    settings: Settings
    tree: MountTree
    tracks: dict[str, Track]  # by source, as the drivers gave them
    imus: list[Oriented] = field(init=False)  # those with a stated mount first, and then the more upright
    compasses: list[Oriented] = field(init=False)

    def __post_init__(self) -> None:
        self.tracks = {
            source: self.tracks[source] for source in inputs(self.settings) if source in self.tracks
        }
        imus = [self._imu(name) for name in self.settings.imus if name in self.tracks]
        self.imus = sorted(imus, key=lambda imu: (not imu.is_mounted, not is_upright(imu)))
        self.compasses = [self._compass(n) for n in compass.configured(self.settings) if n in self.tracks]

    def changed(self, changes: Values) -> "Evidence":
        return Evidence(changed(self.settings, changes), self.tree, self.tracks)

    @property
    def wheels(self) -> Track | None:
        """The forward speed and the turn rate."""
        return self.tracks.get(wheels.SENSOR.name)

    @property
    def fixes(self) -> Track | None:
        """Degrees of latitude and longitude."""
        return self.tracks.get(FIX_SOURCE)

    @property
    def positions(self) -> Track | None:
        """East and north, in metres."""
        if not (fixes := self.fixes):
            return None
        middle = np.median(fixes.values, axis=0)
        scales = METRES_PER_DEGREE * np.array([1.0, np.cos(np.radians(middle[0]))])
        return fixes._replace(values=((fixes.values - middle) * scales)[:, ::-1])

    @property
    def velocities(self) -> Track | None:
        return self.tracks.get(VELOCITY_SOURCE)

    def _imu(self, name: str) -> Oriented:
        own, (t, raw, frame) = self.settings.imu[name], self.tracks[name]
        calibration, force = load_calibration(own.calibration_file), raw[:, 3:6]
        if split := self.tracks.get(f"{name}.accel"):
            force = resampled(t, split.t, split.values[:, 3:6])
        gyro_unit, accel_unit = units_of(own, calibration)
        gyro = _corrected(raw[:, :3], calibration.gyro, own.gyro_axes, own.gyro_scale * UNITS[gyro_unit])
        accel = _corrected(force, calibration.accel, own.accel_axes, own.accel_scale * UNITS[accel_unit])
        return Oriented(
            name,
            t,
            np.hstack([gyro, accel]),
            frame,
            *self._mount(own.rotation or calibration.rotation, frame),
        )

    def _compass(self, name: str) -> Oriented:
        own, (t, raw, frame) = self.settings.aiding[name], self.tracks[name]
        calibration = load_calibration(own.calibration_file, "mag")
        values = _corrected(raw, calibration.mag, own.axes, 1.0)
        return Oriented(name, t, values, frame, *self._mount(own.rotation or calibration.rotation, frame))

    def _mount(self, rotation: Sequence[float] | None, frame: str) -> tuple[Array, bool]:
        if rotation is not None:
            return quaternion.to_matrix(quaternion.from_euler(*rotation)), True
        pose = self.tree.lookup(self.settings.frames.base, frame)
        return (quaternion.to_matrix(pose.rotation), True) if pose else (np.eye(3), False)


def mean_up(imu: Oriented) -> Array:
    """In the sensor's frame. It is shorter than 1 as far as the IMU tumbled or shook."""
    force = imu.values[:, 3:]
    return np.asarray(np.ones(len(force)) @ force / (lengths(force).sum() or 1.0))


def lengths(vectors: Array) -> Array:
    """Of each row, in a third of the time that NumPy's `norm` takes."""
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)))


def is_upright(imu: Oriented) -> bool:
    return bool((imu.rot_body_sensor @ mean_up(imu))[2] > 0.5)


def resampled(t: Array, own_t: Array, values: Array) -> Array:
    return np.column_stack([np.interp(t, own_t, column) for column in values.T])


def _corrected(raw: Array, correction: Correction | None, axes: str, scale: float) -> Array:
    if correction:
        raw = (raw - correction.offset) @ np.transpose(correction.matrix)
    return np.asarray(raw @ (scale * matrix_of(axes).T))
