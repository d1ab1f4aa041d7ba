"""Samples and estimates into little-endian CDR."""

import struct
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel.types import IDENTITY, Array, Matrix3, Quaternion, Vector
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.messages.writer import PREAMBLE
from attitude_fusion.samples import SECOND, ImuSample, Orientation, TemperatureSample, VectorSample

_COVARIANCE_KNOWN, _GPS_SERVICE = 3, 1
_ABSENT = (-1.0,) + (0.0,) * 8


class _Buffer(bytearray):
    def put(self, layout: str, alignment: int, *values: object) -> "_Buffer":
        self.extend(bytes((len(PREAMBLE) - len(self)) % alignment) + struct.pack(layout, *values))
        return self

    def doubles(self, *values: float) -> "_Buffer":
        return self.put(f"<{len(values)}d", 8, *values)

    def text(self, text: str) -> "_Buffer":
        data = text.encode() + b"\0"
        return self.put(f"<I{len(data)}s", 4, len(data), data)

    def header(self, t: int, frame: str) -> "_Buffer":
        return self.put("<iI", 4, *divmod(t, SECOND)).text(frame)


def begin(t: int, frame: str) -> _Buffer:
    return _Buffer(PREAMBLE).header(t, frame)


def xyzw(q: Quaternion) -> tuple[float, float, float, float]:
    return q[1], q[2], q[3], q[0]


def _diagonal(v: Vector) -> tuple[float, ...]:
    return v[0], 0.0, 0.0, 0.0, v[1], 0.0, 0.0, 0.0, v[2]


@lru_cache(maxsize=256)
def _named_layout(frames: tuple[str, ...], doubles: int, start: int) -> tuple[struct.Struct, bytes]:
    """For a stamp, frame names and doubles that begin `start` bytes into a message. The names come packed."""
    buffer = _Buffer(bytes(start + 8))
    for frame in frames:
        buffer.text(frame)
    middle = bytes(buffer.doubles()[start + 8 :])
    return struct.Struct(f"<iI{len(middle)}s{doubles}d"), middle


def _stamped(t: int, frames: tuple[str, ...], values: Sequence[float], start: int = len(PREAMBLE)) -> bytes:
    """The short cut for the messages that go out at the IMU's rate."""
    layout, middle = _named_layout(frames, len(values), start)
    return layout.pack(t // SECOND, t % SECOND, middle, *values)


def encode_attitude(t: int, frame: str, rotation: Quaternion) -> bytes:
    return PREAMBLE + _stamped(t, (frame,), xyzw(rotation))


def encode_vector(t: int, frame: str, value: Vector) -> bytes:
    return PREAMBLE + _stamped(t, (frame,), value)


def encode_imu(
    sample: ImuSample, rotation: Quaternion = IDENTITY, covariance: Sequence[float] = _ABSENT
) -> bytes:
    gyro, accel = (
        sample.gyro + _diagonal(sample.gyro_variance),
        sample.accel + _diagonal(sample.accel_variance),
    )
    return PREAMBLE + _stamped(sample.t, (sample.frame,), (*xyzw(rotation), *covariance, *gyro, *accel))


def encode_odometry(
    t: int,
    parent: str,
    child: str,
    pose: Pose,
    pose_covariance: Array,
    twist: Sequence[float],
    twist_covariance: Array,
) -> bytes:
    buffer = begin(t, parent).text(child).doubles(*pose.position, *xyzw(pose.rotation))
    return bytes(
        buffer.doubles(*pose_covariance.ravel().tolist(), *twist, *twist_covariance.ravel().tolist())
    )


def encode_fix(t: int, frame: str, place: Vector, covariance: Matrix3 | None, status: int = 0) -> bytes:
    buffer = (
        begin(t, frame)
        .put("<b", 1, status)
        .put("<H", 2, _GPS_SERVICE)
        .doubles(*place, *(covariance or [0.0] * 9))
    )
    return bytes(buffer.put("<B", 1, 0 if covariance is None else _COVARIANCE_KNOWN))


def encode_transforms(transforms: Sequence[Transform]) -> bytes:
    data = PREAMBLE + len(transforms).to_bytes(4, "little")
    for t, parent, child, pose in transforms:
        data += _stamped(t, (parent, child), pose.position + xyzw(pose.rotation), len(data))
    return data


COMMON_WRITERS: dict[type, Callable[[Any], tuple[str, bytes]]] = {
    ImuSample: lambda s: (names.IMU, encode_imu(s)),
    Orientation: lambda s: (names.QUATERNION, encode_attitude(s.t, "", s.rotation)),
    VectorSample: lambda s: (names.VECTOR, encode_vector(s.t, s.frame, s.vector)),
    TemperatureSample: lambda s: (names.TEMPERATURE, bytes(begin(s.t, "").doubles(s.temperature, 0.0))),
}
