# Compiled by Cython.
"""What a compass's readings stand for, and whether a field can be the Earth's."""

from math import atan2, hypot, radians, sin

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import Vector
from attitude_fusion.samples import Place
from attitude_fusion.sensors.compass.messages import MagSample

NOMINAL_STRENGTH = 50e-6  # T
WEAKEST, STRONGEST = 0.35, 1.6  # of that: the Earth's is 22 to 67 µT; buildings and scale errors add a fifth
DIP_TOLERANCE = radians(20.0)  # from the World Magnetic Model, as PX4 allows
STRENGTH_TOLERANCE = 0.35  # likewise, as a share
LEAST_HORIZONTAL_SHARE = 0.05  # at less, a degree of tilt is 20° of heading


class Scale:
    def __init__(self, unit: float, is_tesla: bool) -> None:
        self.unit = unit  # the reading that stands for a field of 1
        self.is_tesla = is_tesla  # else the strength says nothing

    def reading(self, sample: MagSample) -> Vector:
        return vector.scale(sample.field, 1.0 / self.unit)

    def is_earth(self, horizontal: float, up: float, place: Place | None) -> bool:
        strength = hypot(horizontal, up)
        if horizontal <= LEAST_HORIZONTAL_SHARE * strength:
            return False
        if self.is_tesla and not could_be_earth(strength * self.unit / NOMINAL_STRENGTH):
            return False
        if not (place and place.dip is not None and place.field_strength):
            return True
        share: float = strength * self.unit / place.field_strength if self.is_tesla else 1.0
        return dip_error(horizontal, up, place) < DIP_TOLERANCE and abs(share - 1.0) < STRENGTH_TOLERANCE

    def upward_field(self, place: Place | None, otherwise: float) -> float:
        if not (place and place.dip is not None and place.field_strength):
            return otherwise
        return -sin(place.dip) * (place.field_strength / self.unit if self.is_tesla else 1.0)


def dip_error(horizontal: float, up: float, place: Place | None) -> float:
    """From the World Magnetic Model, and 0 where that is not known."""
    return 0.0 if place is None or place.dip is None else abs(atan2(-up, horizontal) - place.dip)


def could_be_earth(strength: float) -> bool:
    """In units of the nominal strength."""
    return WEAKEST < strength < STRONGEST


def has_odd_strength(sample: MagSample) -> bool:
    return sample.is_tesla and not could_be_earth(vector.norm(sample.field) / NOMINAL_STRENGTH)
