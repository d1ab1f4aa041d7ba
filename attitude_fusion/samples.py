"""What the stages pass to each other. A variance of zero means unknown, as in ROS messages."""

from typing import Any, NamedTuple, Protocol

from attitude_fusion.geometry.types import ZERO, Array, Quaternion, Vector

SECOND = 1_000_000_000
PLACE, RETRACTION = "place", "retraction"  # the sources of those samples, whichever sensor gives them


def stamp_of(seconds: float) -> int:
    """To the microsecond, since a date in a float holds no finer digits."""
    return round(float(seconds) * 1e6) * (SECOND // 1_000_000)


class Sample(Protocol):
    """A named tuple of a stamp, a reading, and whatever else its sensor needs."""

    @property
    def t(self) -> int: ...

    def __getitem__(self, index: int, /) -> Any: ...

    def _replace(self, *, t: int) -> Any: ...


class ImuSample(NamedTuple):
    """Mean rate and specific force over the interval that ends at `t`."""

    t: int
    gyro: Vector
    accel: Vector
    gyro_variance: Vector = ZERO
    accel_variance: Vector = ZERO
    frame: str = ""
    orientation: tuple[Quaternion, Vector] | None = None  # the driver's own, with its variances


class TemperatureSample(NamedTuple):
    """Degrees Celsius."""

    t: int
    temperature: float

    @property
    def is_plausible(self) -> bool:
        return -60.0 < self.temperature < 150.0


class Orientation(NamedTuple):
    t: int
    rotation: Quaternion


class VectorSample(NamedTuple):
    t: int
    vector: Vector
    frame: str = ""


class Place(NamedTuple):
    """What the Earth models say about where the robot is. Unknown values are None."""

    t: int
    gravity: float
    declination: float | None
    dip: float | None
    field_strength: float | None


class Retraction(NamedTuple):
    """What an aid said before `t` was wrong, and so is whatever the filter learned from it."""

    t: int


class ArrayFrame(NamedTuple):
    """All IMUs at one instant, in the body frame.

    `members` has a row for each of several IMUs: rate, force, and the inverse of their variances, which is
    zero for an IMU that is absent or left out.
    """

    fused: ImuSample
    members: Array | None = None
    accel_bias: Vector = ZERO  # the likeliest, before any aid is heard
    is_disputed: bool = False  # they disagree, and no majority says which is wrong


class RelayedFrame(NamedTuple):
    """A frame that another node made."""

    t: int
    frame: ArrayFrame


def imu_sample(t: int, values: list[float], variances: list[float], frame: str) -> ImuSample:
    a, b, c, d, e, f = values
    g, h, i, j, k, m = variances
    return ImuSample(t, (a, b, c), (d, e, f), (g, h, i), (j, k, m), frame)
