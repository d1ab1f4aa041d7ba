"""What GPS position and velocity have in common: the delay, the antenna, and the verdict on heading."""

from abc import abstractmethod
from math import radians
from typing import TypeVar

from attitude_fusion.estimation.aiding.aid import Aid, LearnedNoise
from attitude_fusion.estimation.history import HISTORY_TIME, Moment
from attitude_fusion.estimation.kalman import Innovation
from attitude_fusion.estimation.state import TILT, VELOCITY, StateLayout
from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import ZERO, Vector
from attitude_fusion.samples import PositionSample, VelocitySample

G = TypeVar("G", PositionSample, VelocitySample)

TYPICAL_DELAY = 0.1  # seconds
DELAY_SD = 0.15
SHORTEST_DELAY = -0.1  # the IMU may be the later of the two
LONGEST_DELAY = 1.0
FALSE_SPEED = 5.0  # m/s
UNKNOWN_SPEED = 50.0
UNAIDED_TILT_SD = radians(5.0)
MISFIT_TIME = 3.0
LARGEST_MISFIT = 10.0


class GpsAid(Aid[G]):
    interval = 0.04
    timeout = 10.0
    reset_timeout = 2.0
    noise: LearnedNoise

    def __init__(self, name: str, layout: StateLayout, delay: float | None) -> None:
        super().__init__(name)
        # Position and velocity each have a delay, since receivers smooth them differently.
        if delay is None:
            self.delay = layout.add(1, DELAY_SD, walk=1e-4, value=TYPICAL_DELAY).start
        else:
            self.delay = layout.add(1, 0.0, value=delay).start

    def check(self, sample: G) -> str | None:
        # A receiver that has just locked can report metres per second of false motion. A few seconds of
        # rest first pin the gyro bias down, which that would otherwise bend.
        if self.situation.settling and self.speed_shown(sample) < FALSE_SPEED:
            return "waiting for the gyro bias to settle"
        return "arrived too late" if self.age(sample.t) > HISTORY_TIME - LONGEST_DELAY else None

    @abstractmethod
    def speed_shown(self, sample: G) -> float: ...

    def measured_at(self, sample: G) -> Moment:
        state = self.filter.state
        delay = state[self.delay] = min(max(float(state[self.delay]), SHORTEST_DELAY), LONGEST_DELAY)
        return self.filter.moment(self.age(sample.t) + delay)

    def delay_column(self, slope: Vector, doubt: float) -> Vector:
        """`doubt` is the slope's variance. A slope within it may be pure error, and says nothing."""
        size = vector.dot(slope, slope)
        return (
            ZERO
            if self.situation.calm or size <= 4.0 * doubt
            else vector.scale(slope, 4.0 * doubt / size - 1.0)
        )

    def take_over_velocity(self) -> None:
        """Without GPS the velocity was only assumed, and any error in that has leaked into the tilt."""
        if not self.situation.velocity_from_gps:
            self.situation.velocity_from_gps = True
            self.situation.gps_time = self.filter.t
            self.filter.reset(VELOCITY, 0.0, UNKNOWN_SPEED**2)
            if not self.situation.at_rest:
                self.filter.widen(TILT, UNAIDED_TILT_SD**2)

    def stop(self, reason: str) -> None:
        super().stop(reason)
        self.situation.gps_misfits.pop(self.status.name, None)

    def learn(self, innovation: Innovation) -> None:
        situation = self.situation
        self.noise.update(innovation)
        if not situation.calm:
            situation.log_likelihood += innovation.log_likelihood
        misfit = min(innovation.sigmas**2 / len(innovation.leftover_variance), LARGEST_MISFIT)
        recent = situation.gps_misfits.get(self.status.name, 1.0)
        situation.gps_misfits[self.status.name] = recent + (misfit - recent) * self.dt / MISFIT_TIME
        if innovation.accepted:
            situation.gps_time = self.filter.t
