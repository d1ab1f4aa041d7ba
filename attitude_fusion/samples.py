"""What the stages pass to each other. A variance of zero means unknown, as in ROS messages."""

from typing import NamedTuple

from attitude_fusion.geometry.types import ZERO, Array, Quaternion, Vector

SECOND = 1_000_000_000


def stamp_of(seconds: float) -> int:
    """To the microsecond, since a date in a float holds no finer digits."""
    return round(float(seconds) * 1e6) * (SECOND // 1_000_000)


class ImuSample(NamedTuple):
    """Mean rate and specific force over the interval that ends at `t`."""

    t: int
    gyro: Vector
    accel: Vector
    gyro_variance: Vector = ZERO
    accel_variance: Vector = ZERO
    frame: str = ""
    orientation: tuple[Quaternion, Vector] | None = None  # the driver's own, with its variances


class MagSample(NamedTuple):
    t: int
    field: Vector
    frame: str = ""
    is_tesla: bool = True


class FixSample(NamedTuple):
    """A GPS fix in degrees and metres, with an east-north-up covariance if the receiver gives one."""

    t: int
    latitude_deg: float
    longitude_deg: float
    altitude: float
    covariance: Array | None = None
    status: int = 0
    frame: str = ""


class VelocitySample(NamedTuple):
    """GPS velocity. After preprocessing it is east-north-up, and an unmeasured climb rate is NaN."""

    t: int
    velocity: Vector
    covariance: Array | None = None
    antenna_body: Vector = ZERO


class PressureSample(NamedTuple):
    t: int
    pressure: float
    variance: float = 0.0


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


class PoseSample(NamedTuple):
    """The orientation of a pose, with the variances about the world's axes."""

    t: int
    rotation: Quaternion
    variance: Vector


class PhaseSample(NamedTuple):
    """Rows of satellite, baseline, line of sight (east, north, up), range difference and sigma."""

    t: int
    rows: tuple[tuple[float, ...], ...]
    problem: str = ""  # why the message gave no rows


class VectorSample(NamedTuple):
    t: int
    vector: Vector
    frame: str = ""


class LightSample(NamedTuple):
    t: int
    illuminance: float


class AttitudeSample(NamedTuple):
    """Another system's attitude. With `heading_only`, just the bearing of the sensor's x axis counts."""

    t: int
    rot_world_sensor: Quaternion
    rot_body_sensor: Quaternion
    variance: Vector
    heading_only: bool


class SunSighting(NamedTuple):
    t: int
    direction_body: Vector
    direction_world: Vector


class PositionSample(NamedTuple):
    """A fix in the map frame. An unmeasured height is NaN."""

    t: int
    position: Vector
    covariance: Array
    antenna_body: Vector = ZERO


class PlaceSample(NamedTuple):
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
    """All IMUs at one instant, in the body frame. An IMU that is absent or left out is None."""

    fused: ImuSample
    members: tuple[ImuSample | None, ...]
    accel_bias: Vector = ZERO  # the likeliest, before any aid is heard


RawSample = (
    ImuSample
    | MagSample
    | FixSample
    | VelocitySample
    | PressureSample
    | TemperatureSample
    | Orientation
    | PoseSample
    | PhaseSample
    | VectorSample
    | LightSample
)
AidSample = (
    MagSample
    | PositionSample
    | VelocitySample
    | PressureSample
    | PlaceSample
    | Retraction
    | AttitudeSample
    | PhaseSample
    | SunSighting
)
