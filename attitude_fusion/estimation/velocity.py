"""What holds the velocity: a sensor, or only an assumption."""

from enum import Enum
from math import inf, radians

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.kalman import Innovation
from attitude_fusion.estimation.state import TILT, VELOCITY
from attitude_fusion.samples import SECOND

COAST_TIME = 10.0  # s on the IMU alone after the last measurement, in which MEMS velocity drifts about 1 m/s
UNKNOWN_SPEED = 50.0  # m/s: five sigmas cover an airliner
UNAIDED_TILT_SD = radians(5.0)  # what an unnoticed acceleration of 0.9 m/s² leaves
MISFIT_TIME = 3.0  # s: several fixes of the slowest receiver
LARGEST_MISFIT = 10.0  # variances, so that one outlier cannot pass for a lost filter


class VelocitySource(Enum):
    ASSUMED = "assumed"
    BODY = "body"  # measured along the body's axes, as by wheels
    WORLD = "world"  # measured against the Earth, as by GPS


class VelocityAiding:
    """The one owner of whether the velocity is aided. Aids only read it."""

    def __init__(self, filter: Filter) -> None:
        self._filter = filter
        self.source = VelocitySource.ASSUMED
        self._accepted = dict.fromkeys(VelocitySource, -inf)  # when each last was, in nanoseconds
        self._misfits: dict[str, float] = {}

    @property
    def in_world(self) -> bool:
        """If so, the velocity stays as it is when the heading is reset."""
        return self.source is VelocitySource.WORLD

    @property
    def is_aided(self) -> bool:
        return self.is_measured(VelocitySource.WORLD) or self.is_measured(VelocitySource.BODY)

    def is_measured(self, source: VelocitySource, within: float = COAST_TIME) -> bool:
        return self._filter.t - self._accepted[source] <= within * SECOND

    @property
    def misfit(self) -> float:
        """The recent mean squared residual over its expected value, of the best aid in the world.

        While one still fits, it is the others that are wrong, not the filter.
        """
        return min(self._misfits.values(), default=1.0)

    def hand_to(self, source: VelocitySource, *, at_rest: bool) -> None:
        """An assumed velocity is dropped, and any error in it has leaked into the tilt."""
        if source is VelocitySource.BODY and self.is_measured(VelocitySource.WORLD):
            return
        if source is not VelocitySource.ASSUMED and self.source is VelocitySource.ASSUMED:
            if source is VelocitySource.WORLD:
                self._filter.reset(VELOCITY, 0.0, UNKNOWN_SPEED**2)
            if not at_rest:
                self._filter.widen(TILT, UNAIDED_TILT_SD**2)
        if source is not self.source:
            self.source, self._accepted[source] = source, self._filter.t

    def record(self, name: str, source: VelocitySource, innovation: Innovation, dt: float) -> None:
        if source is VelocitySource.WORLD:
            misfit = min(innovation.sigmas**2 / len(innovation.leftover_variance), LARGEST_MISFIT)
            recent = self._misfits.get(name, 1.0)
            self._misfits[name] = recent + (misfit - recent) * dt / MISFIT_TIME
        if innovation.accepted and source is not VelocitySource.ASSUMED:
            self._accepted[source] = self._filter.t
            self.source = VelocitySource.WORLD if self.is_measured(VelocitySource.WORLD) else source

    def forget_misfit(self, name: str) -> None:
        self._misfits.pop(name, None)

    def forget_misfits(self) -> None:
        self._misfits.clear()

    def lose(self) -> None:
        self.source, self._accepted = VelocitySource.ASSUMED, dict.fromkeys(VelocitySource, -inf)
