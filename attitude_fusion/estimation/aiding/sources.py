"""All that an estimator knows of the sensors."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

from attitude_fusion.estimation.aiding.aid import Aid
from attitude_fusion.kernel.layout import Layout
from attitude_fusion.kernel.types import Vector

AidMaker = Callable[[Layout], Aid]


class NorthSensor(Protocol):
    """A sensor whose samples have a `field` that points north and down, for use where there is no filter."""

    source: str
    name: str

    def is_plausible(self, sample: Any) -> bool:
        """Whether the field could be the Earth's alone."""

    def check(self, field_world: Vector, rate: float, dt: float) -> str | None:
        """Why this field cannot be used, if it cannot."""


class Aiding(NamedTuple):
    makers: Mapping[str, AidMaker]  # by source, in the order in which they are fused
    north: NorthSensor | None
    odometer: str = ""  # the source that carries the pose through a gap in the IMU's data
