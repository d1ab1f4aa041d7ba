"""Samples and estimates into little-endian CDR."""

import struct
from collections.abc import Sequence
from functools import lru_cache

from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.geometry.types import IDENTITY, ZERO, Array, Quaternion, Vector
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.messages.phase_cloud import FIELDS, FLOAT64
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
    RawSample,
    VectorSample,
    VelocitySample,
)

_PREAMBLE = b"\0\1\0\0"
_ABSENT = (-1.0,) + (0.0,) * 8
_COVARIANCE_KNOWN = 3
_GPS_SERVICE = 1


class _Buffer(bytearray):
    def put(self, layout: str, alignment: int, *values: object) -> "_Buffer":
        self.extend(bytes((len(_PREAMBLE) - len(self)) % alignment) + struct.pack(layout, *values))
        return self

    def doubles(self, *values: float) -> "_Buffer":
        return self.put(f"<{len(values)}d", 8, *values)

    def text(self, text: str) -> "_Buffer":
        data = text.encode() + b"\0"
        return self.put(f"<I{len(data)}s", 4, len(data), data)

    def header(self, t: int, frame: str) -> "_Buffer":
        return self.put("<iI", 4, *divmod(t, SECOND)).text(frame)


def _begin(t: int, frame: str) -> _Buffer:
    return _Buffer(_PREAMBLE).header(t, frame)


def _xyzw(q: Quaternion) -> tuple[float, float, float, float]:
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


def _stamped(t: int, frames: tuple[str, ...], values: Sequence[float], start: int = len(_PREAMBLE)) -> bytes:
    """The short cut for the messages that go out at the IMU's rate."""
    layout, middle = _named_layout(frames, len(values), start)
    return layout.pack(t // SECOND, t % SECOND, middle, *values)


def encode_attitude(t: int, frame: str, rotation: Quaternion) -> bytes:
    return _PREAMBLE + _stamped(t, (frame,), _xyzw(rotation))


def encode_vector(t: int, frame: str, value: Vector) -> bytes:
    return _PREAMBLE + _stamped(t, (frame,), value)


def encode_imu(
    sample: ImuSample, rotation: Quaternion = IDENTITY, covariance: Sequence[float] = _ABSENT
) -> bytes:
    gyro, accel = (
        sample.gyro + _diagonal(sample.gyro_variance),
        sample.accel + _diagonal(sample.accel_variance),
    )
    return _PREAMBLE + _stamped(sample.t, (sample.frame,), (*_xyzw(rotation), *covariance, *gyro, *accel))


def encode_odometry(
    t: int,
    parent: str,
    child: str,
    pose: Pose,
    pose_covariance: Array,
    twist: Sequence[float],
    twist_covariance: Array,
) -> bytes:
    buffer = _begin(t, parent).text(child).doubles(*pose.position, *_xyzw(pose.rotation))
    return bytes(
        buffer.doubles(*pose_covariance.ravel().tolist(), *twist, *twist_covariance.ravel().tolist())
    )


def encode_transforms(transforms: Sequence[Transform]) -> bytes:
    data = _PREAMBLE + len(transforms).to_bytes(4, "little")
    for t, parent, child, pose in transforms:
        data += _stamped(t, (parent, child), pose.position + _xyzw(pose.rotation), len(data))
    return data


def _encode_cloud(sample: PhaseSample) -> bytes:
    count, step = len(sample.rows), 8 * len(FIELDS)
    buffer = _begin(sample.t, "").put("<3I", 4, 1, count, len(FIELDS))
    for index, name in enumerate(FIELDS):
        buffer.text(name).put("<IB", 4, 8 * index, FLOAT64).put("<I", 4, 1)
    buffer.put("<?", 1, False).put("<3I", 4, step, count * step, count * step)
    return bytes(
        buffer.put(f"<{count * len(FIELDS)}d?", 1, *(value for row in sample.rows for value in row), True)
    )


def encode_sample(sample: RawSample) -> tuple[str, bytes]:
    """The message type, and the message that a driver would publish."""
    if isinstance(sample, ImuSample):
        return names.IMU, encode_imu(sample)
    if isinstance(sample, MagSample):
        return names.MAGNETIC_FIELD, bytes(_begin(sample.t, sample.frame).doubles(*sample.field, *[0.0] * 9))
    if isinstance(sample, FixSample):
        known = sample.covariance
        buffer = _begin(sample.t, sample.frame).put("<b", 1, sample.status).put("<H", 2, _GPS_SERVICE)
        buffer.doubles(*sample[1:4], *([0.0] * 9 if known is None else known.ravel().tolist()))
        return names.FIX, bytes(buffer.put("<B", 1, 0 if known is None else _COVARIANCE_KNOWN))
    if isinstance(sample, VelocitySample):
        buffer = _begin(sample.t, "").doubles(*sample.velocity, *ZERO)
        if sample.covariance is None:
            return names.TWIST, bytes(buffer)
        padded = [value for row in sample.covariance.tolist() for value in (*row, *ZERO)]
        return names.TWIST_WITH_COVARIANCE, bytes(buffer.doubles(*padded, *[0.0] * 18))
    if isinstance(sample, Orientation):
        return names.QUATERNION, encode_attitude(sample.t, "", sample.rotation)
    if isinstance(sample, PoseSample):
        covariance = [
            value * (row == column) for row, value in enumerate(ZERO + sample.variance) for column in range(6)
        ]
        return names.POSE, bytes(_begin(sample.t, "").doubles(*ZERO, *_xyzw(sample.rotation), *covariance))
    if isinstance(sample, VectorSample):
        return names.VECTOR, encode_vector(sample.t, sample.frame, sample.vector)
    if isinstance(sample, LightSample):
        return names.LIGHT, bytes(_begin(sample.t, "").doubles(sample.illuminance, 0.0))
    if isinstance(sample, PhaseSample):
        return names.CLOUD, _encode_cloud(sample)
    if isinstance(sample, PressureSample):
        return names.PRESSURE, bytes(_begin(sample.t, "").doubles(sample.pressure, sample.variance))
    return names.TEMPERATURE, bytes(_begin(sample.t, "").doubles(sample.temperature, 0.0))
