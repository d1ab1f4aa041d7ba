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
    WORLD = "world"  # measured against the Earth, as by GPS


class VelocityAiding:
    """The one owner of whether the velocity is aided. Aids only read it."""

    def __init__(self, filter: Filter) -> None:
        self._filter = filter
        self.source = VelocitySource.ASSUMED
        self.aided_time = -inf  # of the last accepted measurement, in nanoseconds
        self._misfits: dict[str, float] = {}

    @property
    def in_world(self) -> bool:
        """If so, the velocity stays as it is when the heading is reset."""
        return self.source is VelocitySource.WORLD

    @property
    def is_fresh(self) -> bool:
        return self._filter.t - self.aided_time <= COAST_TIME * SECOND

    @property
    def misfit(self) -> float:
        """The recent mean squared residual over its expected value, of the aid that fits best.

        While one still fits, it is the others that are wrong, not the filter.
        """
        return min(self._misfits.values(), default=1.0)

    def hand_to(self, source: VelocitySource, *, at_rest: bool) -> None:
        """An assumed velocity is dropped, and any error in it has leaked into the tilt."""
        if source is VelocitySource.WORLD and not self.in_world:
            self.aided_time = self._filter.t
            self._filter.reset(VELOCITY, 0.0, UNKNOWN_SPEED**2)
            if not at_rest:
                self._filter.widen(TILT, UNAIDED_TILT_SD**2)
        self.source = source

    def record(self, name: str, source: VelocitySource, innovation: Innovation, dt: float) -> None:
        if source is not VelocitySource.WORLD:
            return
        misfit = min(innovation.sigmas**2 / len(innovation.leftover_variance), LARGEST_MISFIT)
        recent = self._misfits.get(name, 1.0)
        self._misfits[name] = recent + (misfit - recent) * dt / MISFIT_TIME
        if innovation.accepted:
            self.aided_time = self._filter.t

    def forget_misfit(self, name: str) -> None:
        self._misfits.pop(name, None)

    def forget_misfits(self) -> None:
        self._misfits.clear()

    def lose(self) -> None:
        self.source, self.aided_time = VelocitySource.ASSUMED, -inf
