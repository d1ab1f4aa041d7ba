"""The few facts that one aid needs to know from another."""

from dataclasses import dataclass
from enum import Enum
from math import inf

from attitude_fusion.samples import PlaceSample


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
    gps_misfit: float = 1.0  # recent mean of squared residual over its expected value
    log_likelihood: float = 0.0
