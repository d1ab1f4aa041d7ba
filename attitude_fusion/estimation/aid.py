"""What an aid tells the navigator, and what it may know of the estimate."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.heading import Heading, YawAlignment, YawReference
from attitude_fusion.estimation.history import HISTORY_TIME
from attitude_fusion.estimation.kalman import Innovation, Measurement
from attitude_fusion.estimation.motion import MotionMonitor
from attitude_fusion.estimation.rest import RestDetector, Witness
from attitude_fusion.estimation.state import StateLayout
from attitude_fusion.estimation.velocity import VelocityAiding, VelocitySource
from attitude_fusion.geometry.types import Array, Vector
from attitude_fusion.samples import SECOND, Place

S = TypeVar("S")

IN_USE = "in use"


class Context(NamedTuple):
    """An aid may reset states of the filter. The rest it only reads."""

    filter: Filter
    motion: MotionMonitor
    heading: Heading
    velocity: VelocityAiding
    rest: RestDetector
    place: Place | None


class LearnedCorrection(NamedTuple):
    """`matrix @ (reading - offset)` is the true value, for a reading as the aid receives it."""

    offset: Array
    offset_covariance: Array
    matrix: Array


@dataclass
class AidStatus:
    name: str
    is_sensor: bool  # False for an assumption about the motion, which comes and goes
    source: str = ""
    active: bool = False
    reason: str = "no data yet"
    used: int = 0
    resets: int = 0
    rejected: Counter[str] = field(default_factory=Counter)
    sigmas: float = 0.0  # size of the last residual
    residuals: int = 0  # that the filter has weighed, whether it took them or not
    log_likelihood: float = 0.0  # their sum

    def refuse(self, reason: str) -> None:
        self.rejected[reason] += 1
        self.reason = reason


class Aid(ABC, Generic[S]):
    """A subclass says how to check, start and measure. States of its own go into the layout it is given.

    The navigator leads every aid through the same life: check, start, fuse, reset, stop.
    """

    is_sensor = True
    interval = 0.0  # least seconds between measurements
    timeout = 5.0  # seconds without a usable sample before it stops
    reset_timeout = 5.0  # seconds of refused measurements before it resets, so that it cannot lock itself out
    north: YawReference | None = None  # what its accepted measurements tie yaw to
    velocity_source: VelocitySource | None = None  # what it makes of the velocity
    gives_height = False
    delay_state: int | None = None  # where the filter estimates the age of its samples
    heading_doubt = 0.0  # rad by which it contradicts the heading, with nothing to settle it

    def __init__(self, name: str, source: str = "") -> None:
        self.status = AidStatus(name, self.is_sensor, source)
        self.dt = 0.0  # seconds since the last sample that was checked
        self.checked_time = self.usable_time = self.accepted_time = -inf

    def observe(self, sample: S, context: Context) -> YawAlignment | None:
        """Sees every sample, even those that come too soon to be fused."""
        return None

    def witness(self, context: Context) -> Witness | None:
        return None

    def check(self, sample: S, context: Context) -> str | None:
        """Why the sample cannot be used, if it cannot."""
        return None

    def start(self, sample: S, context: Context) -> YawAlignment | None:
        """Makes the filter ready for this aid's first measurement."""
        return None

    def reset(self, sample: S, context: Context) -> YawAlignment | None:
        """Gives way to an aid that the filter has refused for too long."""
        return self.start(sample, context)

    def start_over(self) -> None:
        """The attitude was found wrong, and the filter has forgotten what it learned from it."""

    @abstractmethod
    def measure(self, sample: S, context: Context) -> Measurement | None:
        """None if the aid can see for itself that the sample disagrees with the estimate."""

    def learn(self, innovation: Innovation) -> None:
        """Sees how each measurement fared."""

    def why_unheeded(self) -> str | None:
        """Why the measurement that was just accepted said next to nothing, if so."""
        return None

    def why_unused(self) -> str | None:
        """Why the sensor is left out for more than a moment, if it is and the user should hear of it."""
        return None

    def learned(self, filter: Filter) -> dict[str, str]:
        """What it has found out about its sensor, for a person to read."""
        return {}

    def correction(self, filter: Filter) -> LearnedCorrection | None:
        """The part of that which is worth keeping for the next start."""
        return None

    def heading_evidence(self, innovation: Innovation, context: Context) -> float:
        """The log-likelihood that this measurement lends to the filter's heading."""
        return 0.0

    def take_turn(self, t: int) -> bool:
        """False if a sample at `t` follows the last one too closely."""
        if t - self.checked_time < self.interval * SECOND:
            return False
        self.dt, self.checked_time = min(max((t - self.checked_time) / SECOND, self.interval, 1e-3), 1.0), t
        return True


def too_late(t: int, filter: Filter, delay: float = 0.0) -> str | None:
    return "arrived too late" if filter.age(t) > HISTORY_TIME - delay else None


class NorthSensor(Protocol):
    """A sensor whose samples have a `field` that points north and down, for use where there is no filter."""

    source: str
    name: str

    def is_plausible(self, sample: Any) -> bool:
        """Whether the field could be the Earth's alone."""

    def check(self, field_world: Vector, rate: float, dt: float) -> str | None:
        """Why this field cannot be used, if it cannot."""


class Aiding(NamedTuple):
    """All that an estimator knows of the sensors."""

    make_aids: Callable[[StateLayout], list[Aid[Any]]]
    north: NorthSensor | None
