# Compiled by Cython.
"""The samples that come at the IMU's rate. A variance of zero means unknown, as in ROS messages."""

from dataclasses import dataclass
from typing import Any

from attitude_fusion.kernel.matrix import Matrix
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.types import ZERO, Quaternion, Vector

SECOND = 1_000_000_000
NEVER = -(2**57)  # a stamp before any other
WEIGHTS = 6  # their first column in the `members` of an `ArrayFrame`


class Stamped(Record):
    """A sample that comes too fast for its stamp to be looked up by name."""

    t: int


@dataclass
class ImuSample(Stamped):
    """Mean rate and specific force over the interval that ends at `t`."""

    t: int
    gyro: Vector
    accel: Vector
    gyro_variance: Vector = ZERO
    accel_variance: Vector = ZERO
    frame: str = ""
    orientation: tuple[Quaternion, Vector] | None = None  # the driver's own, with its variances


@dataclass
class ArrayFrame(Record):
    """All IMUs at one instant, in the body frame.

    `members` has a row for each of several IMUs: rate, force, and the inverse of their variances, which is
    zero for an IMU that is absent or left out.
    """

    fused: ImuSample
    members: Matrix | None = None
    accel_bias: Vector = ZERO  # the likeliest, before any aid is heard
    is_disputed: bool = False  # they disagree, and no majority says which is wrong


def copy_at(sample: ImuSample, t: int) -> ImuSample:
    return ImuSample(t, sample.gyro, sample.accel, sample.gyro_variance, sample.accel_variance, sample.frame)


def time_of(sample: Any) -> int:
    if isinstance(sample, Stamped):
        stamped: Stamped = sample
        return stamped.t
    return sample.t


def seconds(nanoseconds: int) -> float:
    return nanoseconds / 1e9
