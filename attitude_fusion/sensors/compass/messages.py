"""What a magnetometer measures, and the message that it comes in."""

from typing import NamedTuple

from attitude_fusion.geometry.types import Vector
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import (
    Cursor,
)
from attitude_fusion.messages.encoding import begin


class MagSample(NamedTuple):
    t: int
    field: Vector
    frame: str = ""
    is_tesla: bool = True


def read_field(cursor: Cursor) -> MagSample:
    t, frame, field = cursor.stamped("3d")
    return MagSample(t, field, frame)


def write_field(sample: MagSample) -> tuple[str, bytes]:
    return names.MAGNETIC_FIELD, bytes(begin(sample.t, sample.frame).doubles(*sample.field, *[0.0] * 9))
