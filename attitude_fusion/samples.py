"""What the stages pass to each other. A variance of zero means unknown, as in ROS messages."""

from typing import Any, NamedTuple, Protocol

from attitude_fusion.kernel.samples import SECOND as SECOND
from attitude_fusion.kernel.samples import ArrayFrame as ArrayFrame
from attitude_fusion.kernel.samples import ImuSample as ImuSample
from attitude_fusion.kernel.types import Quaternion, Vector

# The sources of those samples, whoever gives them.
PLACE, RETRACTION, GIVEN_POSE = "place", "retraction", "given pose"


def stamp_of(seconds: float) -> int:
    """To the microsecond, since a date in a float holds no finer digits."""
    return round(float(seconds) * 1e6) * (SECOND // 1_000_000)


class Sample(Protocol):
    """A record of a stamp, a reading, and whatever else its sensor needs."""

    @property
    def t(self) -> int: ...

    def _replace(self, *, t: int) -> Any: ...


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


class GivenPose(NamedTuple):
    """Where a person says that the robot is in the map."""

    t: int
    position: Vector
    yaw: float
    position_sd: float
    yaw_sd: float


class RelayedFrame(NamedTuple):
    """A frame that another node made."""

    t: int
    frame: ArrayFrame
    healths: str = ""  # as `redundancy.health_text` writes them, if they are news
