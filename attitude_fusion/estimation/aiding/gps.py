"""What GPS position and velocity have in common: the delay, the antenna, and the verdict on heading."""

from math import radians
from typing import TypeVar

from attitude_fusion.estimation.aiding.aid import Aid, LearnedNoise
from attitude_fusion.estimation.history import REACH, Moment
from attitude_fusion.estimation.kalman import Innovation
from attitude_fusion.estimation.state import TILT, VELOCITY, StateLayout
from attitude_fusion.samples import PositionSample, VelocitySample

G = TypeVar("G", PositionSample, VelocitySample)

TYPICAL_DELAY = 0.1
DELAY_SD = 0.1
LONGEST_DELAY = 1.0
UNKNOWN_SPEED = 50.0
UNAIDED_TILT_SD = radians(5.0)
MISFIT_TIME = 3.0


class GpsAid(Aid[G]):
    interval = 0.04
    timeout = 10.0
    patience = 3.0
    noise: LearnedNoise

    def __init__(self, name: str, layout: StateLayout, delay: float | None) -> None:
        super().__init__(name)
        # Position and velocity each have a delay, since receivers smooth them differently.
        if delay is None:
            self.delay = layout.add(1, DELAY_SD, walk=1e-4, value=TYPICAL_DELAY).start
        else:
            self.delay = layout.add(1, 0.0, value=delay).start

    def check(self, sample: G) -> str | None:
        return "arrived too late" if self.age(sample.t) > REACH - LONGEST_DELAY else None

    def measured_at(self, sample: G) -> Moment:
        delay = min(max(float(self.filter.state[self.delay]), -0.2), LONGEST_DELAY)
        return self.filter.moment(self.age(sample.t) + delay)

    def take_over_velocity(self) -> None:
        """Without GPS the velocity was only assumed, and any error in that has leaked into the tilt."""
        if not self.situation.velocity_from_gps:
            self.situation.velocity_from_gps = True
            self.situation.gps_time = self.filter.t
            self.filter.reset(VELOCITY, 0.0, UNKNOWN_SPEED**2)
            if not self.situation.at_rest:
                self.filter.widen(TILT, UNAIDED_TILT_SD**2)

    def learn(self, innovation: Innovation) -> None:
        situation = self.situation
        self.noise.update(innovation)
        situation.log_likelihood += innovation.log_likelihood
        misfit = min(innovation.sigmas**2 / len(innovation.leftover_variance), 16.0)
        situation.gps_misfit += (misfit - situation.gps_misfit) * self.dt / MISFIT_TIME
        if innovation.accepted:
            situation.gps_time = self.filter.t
