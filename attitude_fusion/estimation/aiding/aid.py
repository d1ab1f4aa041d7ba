# Compiled by Cython.
"""What an aid tells the navigator, and what it may know of the estimate."""

from copy import copy
from dataclasses import dataclass
from typing import Any

from attitude_fusion.estimation.aiding.jump import JumpWatch
from attitude_fusion.estimation.aiding.status import AidStatus
from attitude_fusion.estimation.heading import Heading
from attitude_fusion.estimation.motion.monitor import MotionMonitor
from attitude_fusion.estimation.motion.rest import RestDetector, Witness
from attitude_fusion.estimation.motion.vehicle import Vehicle
from attitude_fusion.estimation.reckoning import Odometer
from attitude_fusion.estimation.timing import HISTORY_TIME
from attitude_fusion.estimation.track import Track
from attitude_fusion.estimation.velocity import VelocityAiding, VelocitySource
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.kalman import Innovation, Measurement
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.requests import Request
from attitude_fusion.kernel.samples import NEVER, seconds
from attitude_fusion.kernel.types import ZERO, Array, Vector
from attitude_fusion.kernel.view import FilterView
from attitude_fusion.samples import Place


@dataclass
class Context(Record):
    """An aid only reads these. To change the estimate, it returns a measurement or a request."""

    filter: FilterView
    motion: MotionMonitor
    heading: Heading
    velocity: VelocityAiding
    rest: RestDetector
    track: Track
    place: Place | None
    vehicle: Vehicle


@dataclass
class LearnedCorrection(Record):
    """`matrix @ (reading - offset)` is the true value, for a reading as the aid receives it."""

    offset: Array
    offset_covariance: Array
    matrix: Array


class Aid:
    """A subclass says how to check, start and measure. States of its own go into the layout it is given.

    The corrector leads every aid through the same life: check, start, fuse, reset, stop.
    """

    def __init__(self, name: str, source: str = "", interval: float = 0.0) -> None:
        """An aid with no `source` is an assumption. The samples of each `interval` are merged into one."""
        self.status = AidStatus(name, bool(source), source)
        self.interval = interval
        self.timeout = 5.0  # s without a usable sample before it stops
        self.reset_timeout = (
            5.0  # s of refused measurements before it resets, so that it cannot lock itself out
        )
        self.error_time = 0.5  # s for which its errors last, so that their evidence counts only once
        self.spread = self.least_spread = 1.0  # the usual size of its residuals, in sigmas
        self.north: YawReference | None = None  # what its accepted measurements tie yaw to
        self.velocity_source: VelocitySource | None = None  # what it makes of the velocity
        self.jump = JumpWatch(0.0)
        self.gives_height = False
        self.locates = False  # it measures the position in the map
        self.located_body = ZERO  # the point of the body whose position that is
        self.delay_state: int | None = None  # where the filter estimates the age of its samples
        self.heading_conflict = 0.0  # rad by which it contradicts the heading, with nothing to settle it
        self.waiting: list[Any] = []  # the samples since its last turn
        self.dt = 0.0  # s since the last sample that was checked
        self.checked_time = self.usable_time = self.fitting_time = self.accepted_time = NEVER

    def copy(self) -> Any:
        """A subclass copies, in addition, whatever it changes in place."""
        twin: Aid = copy(self)
        twin.status, twin.jump = self.status.copy(), copy(self.jump)
        return twin

    def merge(self, samples: list[Any]) -> Any:
        """One sample that stands for several, which are in order."""
        return samples[-1]

    def watch(self, sample: Any, context: Context) -> None:
        """Sees the merged samples of every step, even those that come too soon to be fused."""

    def witness(self, context: Context) -> Witness | None:
        return None

    def observe(self, sample: Any, context: Context) -> list[Request]:
        """Sees the sample of each turn before it is checked."""
        return []

    def has_news(self) -> bool:
        """False if the sample that it has just observed only repeats an older one."""
        return True

    def check(self, sample: Any, context: Context) -> str | None:
        """Why the sample cannot be used, if it cannot."""
        return None

    def start(self, sample: Any, context: Context) -> list[Request]:
        """Makes the filter ready for this aid's first measurement."""
        return []

    def reset(self, sample: Any, context: Context) -> list[Request]:
        """Gives way to an aid that the filter has refused for too long."""
        return self.start(sample, context)

    def start_over(self) -> None:
        """The attitude was found wrong, and the filter has forgotten what it learned from it."""

    def prepare(self, sample: Any, context: Context) -> list[Request]:
        """Brings its own noise and models up to date, just before it measures."""
        return []

    def measure(self, sample: Any, context: Context) -> Measurement | None:
        """It changes nothing. None if the aid can see for itself that the sample is at odds with the rest."""
        raise NotImplementedError

    def learn(self, innovation: Innovation) -> None:
        """Sees each measurement that was accepted."""

    def why_unheeded(self) -> str | None:
        """Why the measurement that was just accepted said next to nothing, if so."""
        return None

    def why_unused(self) -> str | None:
        """Why the sensor is left out for more than a moment, if it is and the user should hear of it."""
        return None

    def learned(self, filter: FilterView) -> dict[str, str]:
        """What it has found out about its sensor, for a person to read."""
        return {}

    def correction(self, filter: FilterView) -> LearnedCorrection | None:
        """The part of that which is worth keeping for the next start."""
        return None

    def odometer(self, filter: FilterView) -> Odometer | None:
        """How its samples alone carry the pose on, if they can."""
        return None

    def evidence(self, innovation: Innovation, log_likelihood: float, context: Context) -> float:
        """What a measurement of this likelihood lends to the filter's hypothesis."""
        return 0.0

    def begin_turn(self, t: int) -> bool:
        """False if a sample at `t` follows the last one too closely."""
        elapsed = seconds(t - self.checked_time)
        if elapsed < self.interval:
            return False
        self.dt = min(max(elapsed, 1e-3), 1.0)
        return True


def too_late(t: int, filter: FilterView, delay: float = 0.0) -> str | None:
    return "arrived too late" if filter.age(t) > HISTORY_TIME - delay else None


def mean_of(samples: list[Any], fields: tuple[str, ...]) -> Any:
    """The last of some named tuples, with the mean time and the mean of these fields."""
    last = samples[-1]
    means = {"t": last.t + sum([sample.t - last.t for sample in samples]) // len(samples)}
    for name in fields:
        values = [getattr(sample, name) for sample in samples]
        means[name] = _mean_vector(values) if isinstance(values[0], tuple) else sum(values) / len(values)
    return last._replace(**means)


def _mean_vector(values: list[Any]) -> Vector:
    total = ZERO
    for value in values:
        total = vector.add(total, value)
    return vector.scale(total, 1.0 / len(values))
