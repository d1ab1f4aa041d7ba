# Compiled by Cython.
"""What GPS position and velocity have in common: the delay, and the verdict on heading."""

from copy import copy
from typing import Any

from attitude_fusion.estimation.aiding.aid import Aid, Context, too_late
from attitude_fusion.estimation.aiding.gate import gross_misfit_of
from attitude_fusion.estimation.aiding.learned_noise import LearnedNoise
from attitude_fusion.estimation.timing import LONGEST_DELAY
from attitude_fusion.estimation.velocity import WORLD
from attitude_fusion.kernel import matrix3, vector
from attitude_fusion.kernel.history import Moment
from attitude_fusion.kernel.kalman import Innovation
from attitude_fusion.kernel.layout import ATTITUDE, NAVIGATION, Block, Layout
from attitude_fusion.kernel.matrix import Matrix, product, zeros
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.types import ZERO, Vector
from attitude_fusion.kernel.view import FilterView

TYPICAL_DELAY, DELAY_SD = 0.1, 0.15  # s: receivers of 1 to 10 Hz are 0.05 to 0.4 s late
SHORTEST_DELAY = -0.1  # s: the IMU may be the later of the two
ANTENNA_SD = 0.3  # m from the base frame, where nothing says
FALSE_SPEED = 5.0  # m/s: the most that a receiver at rest reports just after it locks


class GpsAid(Aid):
    def __init__(
        self,
        name: str,
        source: str,
        layout: Layout,
        delay: float | None,
        noise: LearnedNoise,
        finds_antenna: bool = True,
    ) -> None:
        super().__init__(name, source, 0.04)
        self.timeout, self.reset_timeout, self.velocity_source = 10.0, 2.0, WORLD
        self.noise = noise
        # Position and velocity each have a delay, since receivers smooth them differently.
        unknown = Block(name, 1, DELAY_SD, value=TYPICAL_DELAY, least=SHORTEST_DELAY, most=LONGEST_DELAY)
        self.delay: int = layout.add(unknown if delay is None else Block(name, 1, 0.0, value=delay))
        self.delay_state = self.delay
        self.lever: int = layout.place_of("antenna") or layout.add(
            Block("antenna", 3, finds_antenna * ANTENNA_SD)
        )

    def copy(self) -> Any:
        twin: GpsAid = Aid.copy(self)
        twin.noise = copy(self.noise)
        return twin

    def check(self, sample: Any, context: Context) -> str | None:
        # A receiver that has just locked can report metres per second of false motion. A few seconds of
        # rest first pin the gyro bias down, which that would otherwise bend.
        if context.rest.settling and self.speed_shown(sample) < FALSE_SPEED:
            return "waiting for the gyro bias to settle"
        return too_late(sample.t, context.filter, LONGEST_DELAY)

    def speed_shown(self, sample: Any) -> float:
        raise NotImplementedError

    def is_undeclared(self, sample: Any) -> bool:
        return vector.is_zero(sample.antenna_body)

    def antenna(self, sample: Any, filter: FilterView) -> Vector:
        return filter.vector(self.lever) if self.is_undeclared(sample) else sample.antenna_body

    def measured_at(self, t: int, filter: FilterView) -> Moment:
        return filter.moment(filter.age(t) + filter.value(self.delay))

    def jacobian_of(self, first: int, lever_world: Vector, filter: FilterView, then: Moment) -> Matrix:
        """Of the velocity or position then, with a part that turns with the body."""
        own = zeros(3, NAVIGATION)
        own.put_block(0, ATTITUDE, matrix3.skew(vector.scale(lever_world, -1.0)))
        own.put_block(0, first, UNIT)
        return product(own, filter.jacobian_at(then))

    def delay_column(self, slope: Vector, variance: float) -> Vector:
        """A slope within its own `variance` may be pure error, and says nothing."""
        size = vector.dot(slope, slope)
        return ZERO if size <= 4.0 * variance else vector.scale(slope, 4.0 * variance / size - 1.0)

    def learn(self, innovation: Innovation) -> None:
        self.noise.update(innovation)

    def evidence(self, innovation: Innovation, log_likelihood: float, context: Context) -> float:
        """With no manoeuvre, only a gross misfit is more than the receiver's own wander."""
        is_telling: bool = not context.rest.calm or context.velocity.is_tied()
        return log_likelihood if is_telling else gross_misfit_of(innovation)
