"""What yaw is measured from."""

from enum import Enum
from math import pi, sqrt
from typing import NamedTuple

UNKNOWN_YAW_SD = pi / sqrt(3.0)  # of an angle that may be any


class YawReference(str, Enum):
    RELATIVE = "relative"
    MAGNETIC = "magnetic"
    TRUE = "true"


RELATIVE, MAGNETIC, TRUE = YawReference  # quicker to look up than an enum's members


def rank_of(reference: YawReference) -> int:
    """0 for relative, 1 for magnetic and 2 for true, as in the CSV."""
    return 2 if reference is TRUE else 0 if reference is RELATIVE else 1


class HeadingReset(NamedTuple):
    number: int = 0  # counted from the start
    angle: float = 0.0
    cause: str = ""


NO_RESET = HeadingReset()
