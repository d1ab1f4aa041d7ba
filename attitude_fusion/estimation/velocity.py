# Compiled by Cython.
"""What holds the velocity: a sensor, or only an assumption."""

from copy import copy
from enum import Enum

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.kalman import Innovation
from attitude_fusion.kernel.layout import VELOCITY
from attitude_fusion.kernel.samples import NEVER
from attitude_fusion.kernel.types import ZERO

START_SPEED_SD = 1.0  # m/s, with no GPS to say otherwise
COAST_TIME = 10.0  # s on the IMU alone after the last measurement, in which MEMS velocity drifts about 1 m/s
DROPOUT = 0.5  # s without a pose or a wheel speed, after which its source has dropped out
WHEEL_SCALE_SD = 0.05  # tyre pressure, wear and load, and a radius that was taken from the drawing
UNKNOWN_DISTANCE = 100.0  # m: far beyond the error of any sensor of position, so that it decides
UNKNOWN_SPEED = 50.0  # m/s: five sigmas cover an airliner
MISFIT_TIME = 3.0  # s: several fixes of the slowest receiver
LARGEST_MISFIT = 10.0  # variances, so that one outlier cannot pass for a lost filter


class VelocitySource(Enum):
    ASSUMED = "assumed"
    BODY = "body"  # measured along the body's axes, as by wheels
    FRAME = "frame"  # measured in a frame that drifts, as by visual odometry
    WORLD = "world"  # measured against the Earth, as by GPS


ASSUMED, BODY, FRAME, WORLD = VelocitySource  # quicker to look up than an enum's members


class VelocityAiding:
    """The one owner of whether the velocity is aided. Aids only read it."""

    def __init__(self, filter: Filter) -> None:
        self._filter = filter
        self.source = ASSUMED
        self._body_time = self._frame_time = self._world_time = NEVER  # when each was last accepted
        self._misfits: dict[str, float] = {}

    def copy(self, filter: Filter) -> "VelocityAiding":
        twin: VelocityAiding = copy(self)
        twin._filter, twin._misfits = filter, self._misfits.copy()
        return twin

    def in_world(self) -> bool:
        """If so, the velocity stays as it is when the heading is reset."""
        return self.source is WORLD

    def is_in_body(self) -> bool:
        """It is best known along the body's axes, so it turns when the heading is reset."""
        return self.source is not WORLD or self.is_measured(BODY, DROPOUT)

    def is_aided(self) -> bool:
        return self.is_measured(WORLD) or self.is_tied()

    def is_tied(self) -> bool:
        """A sensor says which way the body travels, so its course shows its heading."""
        return self.is_measured(BODY) or self.is_measured(FRAME)

    def is_reckoned(self) -> bool:
        """Only wheels measure a distance."""
        return self.source is BODY and not self.has_poses()

    def has_poses(self) -> bool:
        return self.is_measured(FRAME, DROPOUT)

    def has_been_measured(self) -> bool:
        return self._world_time != NEVER or self._frame_time != NEVER or self._body_time != NEVER

    def is_measured(self, source: VelocitySource, within: float = COAST_TIME) -> bool:
        t: int = (
            self._world_time if source is WORLD else self._body_time if source is BODY else self._frame_time
        )
        return self._filter.age(t) <= within

    def misfit(self) -> float:
        """The recent mean squared residual over its expected value, of the best aid in the world.

        While one still fits, it is the others that are wrong, not the filter.
        """
        return min(self._misfits.values()) if self._misfits else 1.0

    def hand_to(self, source: VelocitySource) -> None:
        """An assumed velocity is dropped when one is measured in the world."""
        if source is not WORLD and source is not ASSUMED and self.is_measured(WORLD):
            return
        if source is WORLD and self.source is ASSUMED:
            likeliest = self._filter.vector(VELOCITY) if self.has_been_measured() else ZERO
            self._filter.reset(VELOCITY, likeliest, UNKNOWN_SPEED**2)
        if self.source is BODY and source is not BODY and source is not ASSUMED:
            speed = vector.norm(self._filter.vector(VELOCITY))  # so far by the wheels' unchecked scale
            self._filter.widen(VELOCITY, 3, (WHEEL_SCALE_SD * speed) ** 2)
        if source is not self.source:
            self.source = source
            self.go_on(source)

    def record(
        self, name: str, source: VelocitySource, innovation: Innovation, is_accepted: bool, dt: float
    ) -> None:
        if source is WORLD:
            misfit = min(innovation.sigmas**2 / innovation.axes, LARGEST_MISFIT)
            recent: float = self._misfits.get(name, 1.0)
            self._misfits[name] = recent + (misfit - recent) * dt / MISFIT_TIME
        if is_accepted and source is not ASSUMED:
            self.go_on(source)
            self.source = WORLD if self.is_measured(WORLD) else source

    def forget_misfit(self, name: str) -> None:
        self._misfits.pop(name, None)

    def forget_misfits(self) -> None:
        self._misfits.clear()

    def lose(self) -> None:
        self.source, self._body_time, self._frame_time, self._world_time = ASSUMED, NEVER, NEVER, NEVER

    def go_on(self, source: VelocitySource) -> None:
        """It has just been measured."""
        if source is WORLD:
            self._world_time = self._filter.t
        elif source is BODY:
            self._body_time = self._filter.t
        elif source is FRAME:
            self._frame_time = self._filter.t
