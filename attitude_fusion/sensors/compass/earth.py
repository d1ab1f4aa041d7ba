"""Whether a field can be the Earth's. A compass's fields are in units of its nominal strength."""

from math import atan2, hypot, radians

from attitude_fusion.samples import Place

NOMINAL_STRENGTH = 50e-6  # T
STRENGTHS = 0.35, 1.6  # the Earth's lies between 22 and 67 µT, and buildings and scale errors add a fifth
DIP_TOLERANCE = radians(20.0)  # from the World Magnetic Model, as PX4 allows
STRENGTH_TOLERANCE = 0.35  # likewise, as a share
LEAST_HORIZONTAL_SHARE = 0.05  # at less, a degree of tilt is 20° of heading


def could_be_earth(strength: float) -> bool:
    return STRENGTHS[0] < strength < STRENGTHS[1]


def is_earth(horizontal: float, up: float, place: Place | None, is_tesla: bool) -> bool:
    strength = hypot(horizontal, up)
    if horizontal <= LEAST_HORIZONTAL_SHARE * strength or (is_tesla and not could_be_earth(strength)):
        return False
    if not (place and place.dip is not None and place.field_strength):
        return True
    share = strength * NOMINAL_STRENGTH / place.field_strength if is_tesla else 1.0
    return abs(atan2(-up, horizontal) - place.dip) < DIP_TOLERANCE and abs(share - 1.0) < STRENGTH_TOLERANCE
