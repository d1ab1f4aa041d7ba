"""What a compass's readings stand for."""

from math import hypot, sin
from typing import NamedTuple

from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import Quaternion, Vector
from attitude_fusion.samples import Place
from attitude_fusion.sensors.compass.earth import NOMINAL_STRENGTH, could_be_earth, is_earth
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.compass.offset_search import OffsetSearch


class Scale(NamedTuple):
    unit: float  # the reading that stands for a field of 1
    is_tesla: bool  # else the strength says nothing

    def reading(self, sample: MagSample) -> Vector:
        return vector.scale(sample.field, 1.0 / self.unit)

    def is_earth(self, horizontal: float, up: float, place: Place | None) -> bool:
        factor = self.unit / NOMINAL_STRENGTH if self.is_tesla else 1.0
        return is_earth(factor * horizontal, factor * up, place, self.is_tesla)

    def upward_field(self, place: Place | None) -> float | None:
        if not (place and place.dip is not None and place.field_strength):
            return None
        return -sin(place.dip) * (place.field_strength / self.unit if self.is_tesla else 1.0)


def has_odd_strength(sample: MagSample) -> bool:
    return sample.is_tesla and not could_be_earth(hypot(*sample.field) / NOMINAL_STRENGTH)


class ScaleSearch:
    """A field of the wrong strength has a large offset or a wrong scale. This supposes the second."""

    def __init__(self, sample: MagSample, rot_frame_body: Quaternion, place: Place | None) -> None:
        self.scale = Scale(hypot(*sample.field), is_tesla=False)
        reading = self.scale.reading(sample)
        up = self.scale.upward_field(place) or quaternion.rotate(rot_frame_body, reading)[2]
        self.search = OffsetSearch(reading, up)
