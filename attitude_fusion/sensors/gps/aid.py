"""What GPS position and velocity have in common: the delay, and the verdict on heading."""

from abc import abstractmethod
from typing import TypeVar

from attitude_fusion.estimation.aid import Aid, Context, too_late
from attitude_fusion.estimation.history import Moment
from attitude_fusion.estimation.kalman import Innovation
from attitude_fusion.estimation.learned_noise import LearnedNoise
from attitude_fusion.estimation.state import StateLayout
from attitude_fusion.estimation.velocity import VelocitySource
from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import ZERO, Vector
from attitude_fusion.sensors.gps.messages import (
    PositionSample,
    VelocitySample,
)

G = TypeVar("G", PositionSample, VelocitySample)

TYPICAL_DELAY, DELAY_SD = 0.1, 0.15  # s: receivers of 1 to 10 Hz are 0.05 to 0.4 s late
DELAY_WALK = 1e-4  # s/√s, with the computer's load
SHORTEST_DELAY = -0.1  # s: the IMU may be the later of the two
LONGEST_DELAY = 1.0  # s: half of the filter's history, which leaves the rest for transport
FALSE_SPEED = 5.0  # m/s: the most that a receiver at rest reports just after it locks


class GpsAid(Aid[G]):
    interval = 0.04
    timeout = 10.0
    reset_timeout = 2.0
    velocity_source = VelocitySource.WORLD
    noise: LearnedNoise

    def __init__(self, name: str, source: str, layout: StateLayout, delay: float | None) -> None:
        super().__init__(name, source)
        # Position and velocity each have a delay, since receivers smooth them differently.
        if delay is None:
            self.delay = layout.add(1, DELAY_SD, walk=DELAY_WALK, value=TYPICAL_DELAY).start
        else:
            self.delay = layout.add(1, 0.0, value=delay).start
        self.delay_state = self.delay

    def check(self, sample: G, context: Context) -> str | None:
        # A receiver that has just locked can report metres per second of false motion. A few seconds of
        # rest first pin the gyro bias down, which that would otherwise bend.
        if context.rest.settling and self.speed_shown(sample) < FALSE_SPEED:
            return "waiting for the gyro bias to settle"
        return too_late(sample.t, context.filter, LONGEST_DELAY)

    @abstractmethod
    def speed_shown(self, sample: G) -> float: ...

    def measured_at(self, sample: G, context: Context) -> Moment:
        state = context.filter.state
        delay = state[self.delay] = min(max(float(state[self.delay]), SHORTEST_DELAY), LONGEST_DELAY)
        return context.filter.moment(context.filter.age(sample.t) + delay)

    def delay_column(self, slope: Vector, doubt: float) -> Vector:
        """`doubt` is the slope's variance. A slope within it may be pure error, and says nothing."""
        size = vector.dot(slope, slope)
        return ZERO if size <= 4.0 * doubt else vector.scale(slope, 4.0 * doubt / size - 1.0)

    def learn(self, innovation: Innovation) -> None:
        self.noise.update(innovation)

    def heading_evidence(self, innovation: Innovation, context: Context) -> float:
        shows_heading = not context.rest.calm or context.velocity.is_measured(VelocitySource.BODY)
        return innovation.log_likelihood if shows_heading else 0.0
