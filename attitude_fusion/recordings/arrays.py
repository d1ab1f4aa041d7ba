"""A recording that is held as arrays, as text logs, autopilot logs and the array call give it."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.kernel import matrix3
from attitude_fusion.kernel.integers import Integers
from attitude_fusion.kernel.sample_block import Column, ImuTable, SampleBlock
from attitude_fusion.kernel.types import Array
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Reader
from attitude_fusion.messages.poses import PoseMessage
from attitude_fusion.recordings.recording import BLOCK_LENGTH, Message, Recording, Topic
from attitude_fusion.samples import SECOND, TemperatureSample
from attitude_fusion.sensors.barometer import PressureSample
from attitude_fusion.sensors.compass.messages import FieldTable
from attitude_fusion.sensors.gps.messages import FixSample, VelocitySample
from attitude_fusion.sensors.wheels.messages import WheelSample

LATEST = 9e9  # s: the most that a ROS time in nanoseconds holds
Maker = Callable[[Array, Array], Column]  # from stamps and rows


class _Topic(NamedTuple):
    stamps: Array
    rows: Array
    make: Maker


def _one_by_one(make: Callable[[int, list[float]], Any]) -> Maker:
    return lambda stamps, rows: Column(list(map(make, stamps.tolist(), rows.tolist())))


class ArrayRecording(Recording):
    """Times are seconds. Each topic is named as a driver would name it."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.tree = MountTree()
        self._columns: dict[str, _Topic] = {}

    def add_imu(self, name: str, t: Array, gyro: Array, accel: Array, frame: str = "") -> str:
        make = partial(ImuTable, frame=frame)
        return self._add(f"{name}/data_raw", names.IMU, t, np.hstack([gyro, accel]), make)

    def add_temperature(self, name: str, t: Array, celsius: Array) -> str:
        return self._add(
            f"{name}/temperature",
            names.TEMPERATURE,
            t,
            celsius,
            _one_by_one(lambda s, v: TemperatureSample(s, v[0])),
        )

    def add_compass(self, name: str, t: Array, field: Array, frame: str = "") -> str:
        make = partial(FieldTable, frame=frame)
        return self._add(f"{name}/field", names.MAGNETIC_FIELD, t, field, make)

    def add_fixes(
        self, name: str, t: Array, places: Array, sd: Array | None = None, date: float = 0.0
    ) -> str:
        """Latitude and longitude in degrees, and altitude. `sd` is east, north and up, in metres."""

        def make(stamp: int, v: list[float]) -> FixSample:
            covariance = matrix3.diagonal((v[3], v[4], v[5])) if v[3:] else None
            return FixSample(stamp, v[0], v[1], v[2], covariance, date=round(date) * SECOND)

        rows = places if sd is None else np.hstack([places, sd**2])
        return self._add(f"{name}/fix", names.FIX, t, rows, _one_by_one(make))

    def add_velocities(self, name: str, t: Array, east_north_up: Array, sd: Array | None = None) -> str:
        def make(stamp: int, v: list[float]) -> VelocitySample:
            return VelocitySample(
                stamp, (v[0], v[1], v[2]), matrix3.scale(matrix3.UNIT, v[3]) if v[3:] else None
            )

        rows = east_north_up if sd is None else np.column_stack([east_north_up, sd**2])
        return self._add(f"{name}/vel", names.TWIST, t, rows, _one_by_one(make))

    def add_pressures(self, name: str, t: Array, pascals: Array) -> str:
        return self._add(
            f"{name}/pressure", names.PRESSURE, t, pascals, _one_by_one(lambda s, v: PressureSample(s, v[0]))
        )

    def add_wheels(self, name: str, t: Array, twists: Array) -> str:
        """Forward speed, leftward speed and turn rate."""
        make = _one_by_one(lambda s, v: WheelSample(s, (v[0], v[1], 0.0), (0.0, 0.0, v[2])))
        return self._add(f"{name}/twist", names.TWIST, t, twists, make)

    def add_poses(self, name: str, t: Array, poses: Array) -> str:
        """x, y, z and a quaternion."""
        make = _one_by_one(lambda s, v: PoseMessage(s, (v[0], v[1], v[2]), (v[3], v[4], v[5], v[6])))
        return self._add(f"{name}/pose", names.PLAIN_POSE, t, poses, make)

    def messages(self, topics: Collection[str], readers: Mapping[str, Reader] = {}) -> Iterator[Message]:
        for block in self._blocks(topics):
            yield from ((topic, t, sample) for topic, sample, t in block.events())

    def kept_blocks(self, readers: Mapping[str, Reader]) -> Iterator[SampleBlock]:
        return self._blocks(readers)

    def _blocks(self, topics: Collection[str]) -> Iterator[SampleBlock]:
        chosen = {name: topic for name, topic in self._columns.items() if name in topics}
        if not chosen:
            return
        # A stamp that goes back keeps its place, so that the pipeline sees it do so.
        latest = np.concatenate([np.maximum.accumulate(topic.stamps) for topic in chosen.values()])
        order, stamps = np.argsort(latest, kind="stable"), np.concatenate([t.stamps for t in chosen.values()])
        owners = np.repeat(np.arange(len(chosen)), [len(topic.stamps) for topic in chosen.values()])
        ends = np.zeros(len(chosen), int)
        for start in range(0, len(order), BLOCK_LENGTH):
            picks = order[start : start + BLOCK_LENGTH]
            starts, ends = ends, ends + np.bincount(owners[picks], minlength=len(chosen))
            columns = [
                topic.make(topic.stamps[rows], topic.rows[rows])
                for topic, rows in zip(chosen.values(), map(slice, starts, ends), strict=True)
            ]
            yield SampleBlock(list(chosen), columns, Integers(owners[picks]), Integers(stamps[picks]))

    def mount_tree(self) -> MountTree:
        return self.tree

    def _add(self, topic: str, kind: str, t: Array, rows: Array, make: Maker) -> str:
        if len(t):
            if not abs(t).max() < LATEST:
                raise InputError(
                    f"the times of {self.path} are not seconds; in a table, name them t_ms, t_us or t_ns "
                    "in --columns"
                )
            # To the microsecond, since a date in a float holds no finer digits.
            stamps = np.round(t * 1e6).astype(np.int64) * (SECOND // 1_000_000)
            self._columns[topic] = _Topic(stamps, np.reshape(rows, (len(t), -1)), make)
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
