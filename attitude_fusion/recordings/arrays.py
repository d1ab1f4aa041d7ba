"""A recording that is held as arrays, as text logs, autopilot logs and the array call give it."""

from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.geometry.types import ZERO, Array
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Reader
from attitude_fusion.recordings.recording import Message, Recording, Topic
from attitude_fusion.samples import SECOND, ImuSample, TemperatureSample
from attitude_fusion.sensors.barometer import PressureSample
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.gps.messages import FixSample, VelocitySample

LATEST = 9e9  # s: the most that a ROS time in nanoseconds holds
BATCH = 4096  # samples that are turned into Python objects at once


class _Column(NamedTuple):
    stamps: Array
    rows: Array
    make: Callable[[int, list[float]], Any]

    def samples(self) -> Iterator[Any]:
        for start in range(0, len(self.stamps), BATCH):
            batch = slice(start, start + BATCH)
            yield from map(self.make, self.stamps[batch].tolist(), self.rows[batch].tolist())


class ArrayRecording(Recording):
    """Times are seconds. Each topic is named as a driver would name it."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.tree = MountTree()
        self._columns: dict[str, _Column] = {}

    def add_imu(self, name: str, t: Array, gyro: Array, accel: Array, frame: str = "") -> str:
        def make(stamp: int, v: list[float]) -> ImuSample:
            return ImuSample(stamp, (v[0], v[1], v[2]), (v[3], v[4], v[5]), ZERO, ZERO, frame)

        return self._add(f"{name}/data_raw", names.IMU, t, np.hstack([gyro, accel]), make)

    def add_temperature(self, name: str, t: Array, celsius: Array) -> str:
        return self._add(
            f"{name}/temperature", names.TEMPERATURE, t, celsius, lambda s, v: TemperatureSample(s, v[0])
        )

    def add_compass(self, name: str, t: Array, field: Array, frame: str = "") -> str:
        def make(stamp: int, v: list[float]) -> MagSample:
            return MagSample(stamp, (v[0], v[1], v[2]), frame)

        return self._add(f"{name}/field", names.MAGNETIC_FIELD, t, field, make)

    def add_fixes(self, name: str, t: Array, places: Array, sd: Array | None = None) -> str:
        """Latitude and longitude in degrees, and altitude. `sd` is east, north and up, in metres."""

        def make(stamp: int, v: list[float]) -> FixSample:
            return FixSample(stamp, v[0], v[1], v[2], np.diag(v[3:]) if v[3:] else None)

        rows = places if sd is None else np.hstack([places, sd**2])
        return self._add(f"{name}/fix", names.FIX, t, rows, make)

    def add_velocities(self, name: str, t: Array, east_north_up: Array, sd: Array | None = None) -> str:
        def make(stamp: int, v: list[float]) -> VelocitySample:
            return VelocitySample(stamp, (v[0], v[1], v[2]), v[3] * np.eye(3) if v[3:] else None)

        rows = east_north_up if sd is None else np.column_stack([east_north_up, sd**2])
        return self._add(f"{name}/vel", names.TWIST, t, rows, make)

    def add_pressures(self, name: str, t: Array, pascals: Array) -> str:
        return self._add(f"{name}/pressure", names.PRESSURE, t, pascals, lambda s, v: PressureSample(s, v[0]))

    def messages(self, topics: Collection[str], readers: Mapping[str, Reader] = {}) -> Iterator[Message]:
        columns = {topic: column for topic, column in self._columns.items() if topic in topics}
        if not columns:
            return
        streams = [(topic, column.samples()) for topic, column in columns.items()]
        # A stamp that goes back keeps its place, so that the pipeline sees it do so.
        arrivals = [np.maximum.accumulate(column.stamps) for column in columns.values()]
        owners = np.repeat(np.arange(len(streams)), list(map(len, arrivals)))
        for owner in owners[np.argsort(np.concatenate(arrivals), kind="stable")].tolist():
            topic, stream = streams[owner]
            sample = next(stream)
            yield topic, sample.t, sample

    def mount_tree(self) -> MountTree:
        return self.tree

    def _add(
        self, topic: str, kind: str, t: Array, rows: Array, make: Callable[[int, list[float]], Any]
    ) -> str:
        if len(t):
            if not abs(t).max() < LATEST:
                raise InputError(
                    f"the times of {self.path} are not seconds; in a table, name them t_ms, t_us or t_ns "
                    "in --columns"
                )
            # To the microsecond, since a date in a float holds no finer digits.
            stamps = np.round(t * 1e6).astype(np.int64) * (SECOND // 1_000_000)
            self._columns[topic] = _Column(stamps, np.reshape(rows, (len(t), -1)), make)
            self.topics[topic] = Topic(kind, len(t))
        return topic


def fresh_rows(t: Array, rows: Array) -> Array:
    """Which rows are new readings. Loggers repeat a slow sensor's last one in every row.

    A value that stands for longer than the sensor usually takes has been measured again.
    """
    changed = np.r_[True, (np.diff(np.nan_to_num(rows).reshape(len(t), -1), axis=0) != 0.0).any(axis=1)]
    since = t - t[np.maximum.accumulate(np.arange(len(t)) * changed)]
    usual = float(np.median(np.diff(t[changed]))) if changed.sum() > 2 else 0.0
    return np.asarray(changed | (np.diff(since // max(1.5 * usual, 1.0), prepend=0.0) > 0.0))
