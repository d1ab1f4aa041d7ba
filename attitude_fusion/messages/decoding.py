"""Serialised messages into samples. Building a Python message object first would cost ten times as much."""

import struct
from collections.abc import Callable
from functools import cache, lru_cache
from math import hypot, isfinite
from typing import Any, NamedTuple

from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.messages.imu import WholeImu, whole_imu
from attitude_fusion.samples import SECOND, ImuSample, Orientation, TemperatureSample, VectorSample


class DecodeError(Exception):
    pass


class Transform(NamedTuple):
    t: int
    parent: str
    child: str
    pose: Pose


class Cursor:
    """Reads CDR, or ROS 1's format, which is CDR with no preamble, no padding and a sequence number."""

    __slots__ = ("_at", "_data", "_order", "_origin", "_widest")

    def __init__(self, data: bytes, ros1: bool) -> None:
        self._data = data
        if ros1:
            self._order, self._origin, self._widest = "<", 0, 1
        elif data[0] == 0 and data[1] in (0, 1, 6, 7):  # plain CDR, in its first or second version
            self._order, self._origin, self._widest = "><"[data[1] & 1], 4, 8 if data[1] < 2 else 4
        else:
            raise DecodeError("not plain CDR")
        self._at = self._origin

    def read(self, layout: str, alignment: int, size: int) -> tuple[Any, ...]:
        at = self._at + (self._origin - self._at) % min(alignment, self._widest)
        self._at = at + size
        return struct.unpack_from(self._order + layout, self._data, at)

    def text(self) -> str:
        (length,) = self.read("I", 4, 4)
        self._at += length
        return str(self._data[self._at - length : self._at], "utf-8", "replace").rstrip("\0")

    def header(self) -> tuple[int, str]:
        if not self._origin:
            self._at += 4
        seconds, nanoseconds = self.read("iI", 4, 8)
        return seconds * SECOND + nanoseconds, self.text()

    def stamped(self, doubles: str) -> tuple[int, str, Any]:
        """A header and the doubles after it. The usual encoding, at the highest rates, takes a short cut."""
        data = self._data
        if data[:2] != b"\0\1" or not self._origin or data[12] > 127 or data[13]:
            t, frame = self.header()
            return t, frame, self.read(doubles, 8, struct.calcsize("<" + doubles))
        values = _stamped_layout(data[12], doubles).unpack_from(data)
        return values[0] * SECOND + values[1], _frame_name(values[2]), values[3:]


@cache
def _stamped_layout(name_length: int, doubles: str) -> struct.Struct:
    return struct.Struct(f"<4xiI4x{name_length}s{(4 - name_length) % 8}x{doubles}")


@lru_cache(maxsize=256)
def _frame_name(data: bytes) -> str:
    return str(data, "utf-8", "replace").rstrip("\0")


def read_imu(cursor: Cursor) -> ImuSample:
    t, frame, v = cursor.stamped(
        "5d24xd24x5d24xd24x5d24xd24xd"
    )  # the values and their covariances' diagonals
    orientation = None if v[4] == -1.0 and v[6] <= 0.0 else ((v[3], *v[:3]), v[4:7])
    return ImuSample(t, v[7:10], v[13:16], v[10:13], v[16:19], frame, orientation)


def read_relayed_imu(cursor: Cursor) -> tuple[ImuSample, int]:
    """A sample from another of our nodes, and when its driver published it, or 0."""
    t, frame, v = cursor.stamped("32x3d48x4d24xd24x5d24xd24xd")
    origin = int(v[1]) * SECOND + int(v[2]) if v[0] == -1.0 and 0.0 <= v[1] + v[2] < 1e10 else 0
    return ImuSample(t, v[3:6], v[9:12], v[6:9], v[12:15], frame), origin


def read_whole_imu(cursor: Cursor) -> WholeImu:
    return whole_imu(*cursor.stamped("37d"))


def read_clock(cursor: Cursor) -> int:
    seconds, nanoseconds = cursor.read("iI", 4, 8)
    return int(seconds * SECOND + nanoseconds)


def read_temperature(cursor: Cursor) -> TemperatureSample:
    return TemperatureSample(cursor.header()[0], *cursor.read("d8x", 8, 16))


def read_orientation(cursor: Cursor) -> Orientation:
    t, _ = cursor.header()
    x, y, z, w = cursor.read("4d", 8, 32)
    return Orientation(t, (w, x, y, z))


def read_vector(cursor: Cursor) -> VectorSample:
    t, frame = cursor.header()
    return VectorSample(t, cursor.read("3d", 8, 24), frame)


def read_transforms(cursor: Cursor) -> list[Transform]:
    transforms = []
    for _ in range(cursor.read("I", 4, 4)[0]):
        (t, parent), child = cursor.header(), cursor.text()
        a, b, c, x, y, z, w = values = cursor.read("7d", 8, 56)
        if isfinite(sum(values)) and hypot(x, y, z, w) > 0.5:
            transforms.append(
                Transform(t, parent, child, Pose(quaternion.normalize((w, x, y, z)), (a, b, c)))
            )
    return transforms


Reader = Callable[[Cursor], Any]

COMMON_READERS: dict[str, Reader] = {
    names.IMU: read_imu,
    names.TEMPERATURE: read_temperature,
    names.QUATERNION: read_orientation,
    names.VECTOR: read_vector,
    names.CLOCK: read_clock,
    names.TF: read_transforms,
}


def read(reader: Reader, data: bytes, ros1: bool = False) -> Any:
    try:
        return reader(Cursor(data, ros1))
    except (struct.error, IndexError, OverflowError):
        raise DecodeError("cut short") from None
