# Compiled by Cython.
"""What a magnetometer measures, and the message that it comes in."""

from dataclasses import dataclass
from typing import Any

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.sample_block import Table
from attitude_fusion.kernel.samples import Stamped, seconds
from attitude_fusion.kernel.types import ZERO, Vector
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import (
    Cursor,
)
from attitude_fusion.messages.encoding import begin


@dataclass
class MagSample(Stamped):
    t: int
    field: Vector
    frame: str = ""
    is_tesla: bool = True


class FieldTable(Table):
    def sample(self, row: int) -> Any:
        return MagSample(self.stamps.at(row), self.rows.vector(row, 0), self.frame)


def mean_field(samples: list[MagSample], blur_rate: float) -> MagSample:
    """An earlier sample counts for less, as the body has turned since: by half after 1 / `blur_rate` seconds.

    Equal readings give exactly that reading, so that a frozen compass still shows.
    """
    sample: MagSample
    last: MagSample = samples[-1]
    total, earlier, change = 0.0, 0.0, ZERO
    for sample in samples:
        weight = 1.0 / (1.0 + (blur_rate * seconds(last.t - sample.t)) ** 2)
        total, earlier = total + weight, earlier + weight * (last.t - sample.t)
        change = vector.add(change, vector.subtract(sample.field, last.field), weight)
    field = vector.add(last.field, change, 1.0 / total)
    return MagSample(last.t - int(earlier / total), field, last.frame, last.is_tesla)


def read_field(cursor: Cursor) -> MagSample:
    t, frame, field = cursor.stamped("3d")
    return MagSample(t, field, frame)


def write_field(sample: MagSample) -> tuple[str, bytes]:
    x, y, z = sample.field
    return names.MAGNETIC_FIELD, bytes(begin(sample.t, sample.frame).doubles(x, y, z, *[0.0] * 9))
