"""The few facts that one aid needs to know from another."""

from dataclasses import dataclass, field
from enum import Enum
from math import inf

from attitude_fusion.samples import SECOND, PlaceSample

COAST_TIME = 10.0  # seconds on the IMU alone after GPS stops


class Heading(str, Enum):
    """What yaw is measured from."""

    RELATIVE = "relative"
    MAGNETIC = "magnetic"
    TRUE = "true"


@dataclass
class Situation:
    heading: Heading = Heading.RELATIVE
    heading_confirmed: bool = False  # by GPS motion
    on_trial: bool = False  # a heading hypothesis, which must not lean on the compass
    declination: float | None = None
    place: PlaceSample | None = None
    at_rest: bool = False
    calm: bool = False  # nothing has accelerated the body lately
    settling: bool = False  # calm, and only just switched on
    velocity_from_gps: bool = False
    gps_time: float = -inf  # when GPS was last accepted, in nanoseconds
    compass_time: float = -inf
    position_resets: int = 0
    # For each GPS aid, the recent mean of squared residual over its expected value.
    gps_misfits: dict[str, float] = field(default_factory=dict)
    log_likelihood: float = 0.0

    def has_gps_at(self, t: int) -> bool:
        return t - self.gps_time <= COAST_TIME * SECOND

    @property
    def gps_misfit(self) -> float:
        """While position or velocity still fits, it is the other that is wrong, not the filter."""
        return min(self.gps_misfits.values(), default=1.0)
