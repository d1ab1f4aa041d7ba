"""Serialised messages into samples. Building a Python message object first would cost ten times as much."""

import struct
from collections.abc import Callable
from functools import cache, lru_cache
from math import hypot, isfinite
from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.messages import names
from attitude_fusion.messages.phase_cloud import read_cloud
from attitude_fusion.samples import (
    SECOND,
    FixSample,
    ImuSample,
    LightSample,
    MagSample,
    Orientation,
    PhaseSample,
    PoseSample,
    PressureSample,
    TemperatureSample,
    VectorSample,
    VelocitySample,
)


class DecodeError(Exception):
    pass


class Transform(NamedTuple):
    t: int
    parent: str
    child: str
    pose: Pose


class _Cursor:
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


def _imu(cursor: _Cursor) -> ImuSample:
    t, frame, v = cursor.stamped(
        "5d24xd24x5d24xd24x5d24xd24xd"
    )  # the values and their covariances' diagonals
    orientation = None if v[4] == -1.0 and v[6] <= 0.0 else ((v[3], *v[:3]), v[4:7])
    return ImuSample(t, v[7:10], v[13:16], v[10:13], v[16:19], frame, orientation)


def _magnetic_field(cursor: _Cursor) -> MagSample:
    t, frame, field = cursor.stamped("3d")
    return MagSample(t, field, frame)


def _fix(cursor: _Cursor) -> FixSample:
    t, frame = cursor.header()
    (status,), _ = cursor.read("b", 1, 1), cursor.read("H", 2, 2)
    latitude, longitude, altitude, *covariance, known = cursor.read("12dB", 8, 97)
    return FixSample(
        t, latitude, longitude, altitude, np.reshape(covariance, (3, 3)) if known else None, status, frame
    )


def _pressure(cursor: _Cursor) -> PressureSample:
    return PressureSample(cursor.header()[0], *cursor.read("2d", 8, 16))


def _temperature(cursor: _Cursor) -> TemperatureSample:
    return TemperatureSample(cursor.header()[0], *cursor.read("d8x", 8, 16))


def _twist(cursor: _Cursor) -> VelocitySample:
    return VelocitySample(cursor.header()[0], cursor.read("3d24x", 8, 48))


def _twist_with_covariance(cursor: _Cursor) -> VelocitySample:
    sample = _twist(cursor)
    return sample._replace(covariance=np.reshape(cursor.read("36d", 8, 288), (6, 6))[:3, :3])


def _quaternion(cursor: _Cursor) -> Orientation:
    t, _ = cursor.header()
    x, y, z, w = cursor.read("4d", 8, 32)
    return Orientation(t, (w, x, y, z))


def _pose(cursor: _Cursor) -> PoseSample:
    t, _ = cursor.header()
    x, y, z, w, about_x, about_y, about_z = cursor.read("24x4d168xd48xd48xd", 8, 344)
    return PoseSample(t, (w, x, y, z), (about_x, about_y, about_z))


def _vector(cursor: _Cursor) -> VectorSample:
    t, frame = cursor.header()
    return VectorSample(t, cursor.read("3d", 8, 24), frame)


def _light(cursor: _Cursor) -> LightSample:
    return LightSample(cursor.header()[0], *cursor.read("d8x", 8, 16))


def _cloud(cursor: _Cursor) -> PhaseSample:
    t, _ = cursor.header()
    height, width, count = cursor.read("3I", 4, 12)
    fields = {}
    for _ in range(count):
        name = cursor.text()
        fields[name] = cursor.read("IB", 4, 5)
        cursor.read("I", 4, 4)
    (big_endian,), (step, _, size) = cursor.read("?", 1, 1), cursor.read("3I", 4, 12)
    return read_cloud(t, height * width, fields, big_endian, step, *cursor.read(f"{size}s", 1, size))


def _transforms(cursor: _Cursor) -> list[Transform]:
    transforms = []
    for _ in range(cursor.read("I", 4, 4)[0]):
        (t, parent), child = cursor.header(), cursor.text()
        a, b, c, x, y, z, w = values = cursor.read("7d", 8, 56)
        if isfinite(sum(values)) and hypot(x, y, z, w) > 0.5:
            transforms.append(
                Transform(t, parent, child, Pose(quaternion.normalize((w, x, y, z)), (a, b, c)))
            )
    return transforms


_DECODERS: dict[str, Callable[[_Cursor], Any]] = {
    names.IMU: _imu,
    names.MAGNETIC_FIELD: _magnetic_field,
    names.FIX: _fix,
    names.PRESSURE: _pressure,
    names.TEMPERATURE: _temperature,
    names.TWIST: _twist,
    names.TWIST_WITH_COVARIANCE: _twist_with_covariance,
    names.QUATERNION: _quaternion,
    names.POSE: _pose,
    names.VECTOR: _vector,
    names.LIGHT: _light,
    names.CLOUD: _cloud,
    names.TF: _transforms,
}


def decode(message_type: str, data: bytes, ros1: bool = False) -> Any:
    try:
        return _DECODERS[message_type](_Cursor(data, ros1))
    except (struct.error, IndexError, OverflowError):
        raise DecodeError("cut short") from None
