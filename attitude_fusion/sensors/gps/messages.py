"""What a GPS receiver measures, and the messages that it comes in."""

from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.kernel.types import ZERO, Matrix3, Vector
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import (
    Cursor,
)
from attitude_fusion.messages.encoding import begin, encode_fix

FIX_SOURCE, VELOCITY_SOURCE = "gps.fix", "gps.velocity"


class FixSample(NamedTuple):
    """A GPS fix in degrees and metres, with an east-north-up covariance if the receiver gives one."""

    t: int
    latitude_deg: float
    longitude_deg: float
    altitude: float
    covariance: Matrix3 | None = None
    status: int = 0
    frame: str = ""
    date: int = 0  # as a Unix stamp, where `t` counts from boot


class VelocitySample(NamedTuple):
    """GPS velocity. After preprocessing it is east-north-up, and an unmeasured climb rate is NaN."""

    t: int
    velocity: Vector
    covariance: Matrix3 | None = None
    antenna_body: Vector = ZERO


class PositionSample(NamedTuple):
    """A fix in the map frame. An unmeasured height is NaN."""

    t: int
    position: Vector
    covariance: Matrix3
    antenna_body: Vector = ZERO


def read_fix(cursor: Cursor) -> FixSample:
    t, frame = cursor.header()
    (status,), _ = cursor.read("b", 1, 1), cursor.read("H", 2, 2)
    v: Any = cursor.read("12dB", 8, 97)
    return FixSample(t, v[0], v[1], v[2], v[3:12] if v[12] else None, status, frame)


def read_twist(cursor: Cursor) -> VelocitySample:
    return VelocitySample(cursor.header()[0], cursor.read("3d24x", 8, 48))


def read_twist_with_covariance(cursor: Cursor) -> VelocitySample:
    sample = read_twist(cursor)
    return sample._replace(covariance=cursor.read("3d24x3d24x3d168x", 8, 288))


def write_fix(sample: FixSample) -> tuple[str, bytes]:
    place = sample.latitude_deg, sample.longitude_deg, sample.altitude
    return names.FIX, encode_fix(sample.t, sample.frame, place, sample.covariance, sample.status)


def write_velocity(sample: VelocitySample) -> tuple[str, bytes]:
    buffer = begin(sample.t, "").doubles(*sample.velocity, *ZERO)
    if sample.covariance is None:
        return names.TWIST, bytes(buffer)
    return names.TWIST_WITH_COVARIANCE, bytes(
        buffer.doubles(*np.pad(np.reshape(sample.covariance, (3, 3)), (0, 3)).ravel().tolist())
    )
