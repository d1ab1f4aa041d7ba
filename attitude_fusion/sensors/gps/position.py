# Compiled by Cython.
"""GPS position. Most of its error wanders slowly, so the change between fixes is far better than a fix."""

from copy import copy
from math import dist, isnan, sqrt
from typing import Any

from attitude_fusion.estimation.aiding.aid import Context, mean_of
from attitude_fusion.estimation.aiding.learned_noise import LearnedNoise
from attitude_fusion.estimation.velocity import UNKNOWN_DISTANCE, UNKNOWN_SPEED, WORLD
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.kalman import Measurement
from attitude_fusion.kernel.layout import POSITION, VELOCITY, Block, Layout
from attitude_fusion.kernel.matrix import of_block, of_vector
from attitude_fusion.kernel.requests import Request, Reset, Widen
from attitude_fusion.kernel.samples import seconds
from attitude_fusion.kernel.types import Matrix3, Vector
from attitude_fusion.sensors.gps.aid import GpsAid
from attitude_fusion.sensors.gps.messages import FIX_SOURCE, PositionSample
from attitude_fusion.sensors.gps.scatter import Scatter

WANDER_MEMORY = 200.0  # s in which the satellites move on, and their reflections with them
LONGEST_JUMP = 5.0  # s for which a reflection is waited out
USUAL_NOISE = 0.3  # m: of a receiver that smooths its fixes, and about what a manoeuvre adds to their scatter
WHITE_SHARE = 0.1  # of the stated error, at the least, is new in every fix


class GpsPosition(GpsAid):
    def __init__(self, delay: float | None, layout: Layout) -> None:
        super().__init__("gps position", FIX_SOURCE, layout, delay, LearnedNoise(USUAL_NOISE, 0.02, 10.0))
        # In units of the stated standard deviation, which changes from fix to fix.
        self._wander: int = layout.add(Block("gps position", 3, 1.0, memory=WANDER_MEMORY))
        self._had_height, self.jump.longest, self.locates = False, LONGEST_JUMP, True
        self._first: PositionSample | None = None
        self._scatter = Scatter()

    def copy(self) -> Any:
        twin: GpsPosition = GpsAid.copy(self)
        twin._scatter = copy(self._scatter)
        return twin

    def observe(self, sample: Any, context: Context) -> list[Request]:
        self._scatter.add(sample)
        return []

    def merge(self, samples: list[Any]) -> Any:
        return mean_of(samples, ("position",))

    def speed_shown(self, sample: Any) -> float:
        first = self._first = self._first or sample
        error: float = sqrt(sample.covariance[0] + sample.covariance[4])  # of each of the two
        way: float = dist(sample.position[:2], first.position[:2]) - 2.0 * error
        return way / max(seconds(sample.t - first.t), 0.5)

    def start(self, sample: Any, context: Context) -> list[Request]:
        self._had_height = not isnan(sample.position[2])
        return [Reset(POSITION, sample.position[: 2 + self._had_height], UNKNOWN_DISTANCE**2)]

    def reset(self, sample: Any, context: Context) -> list[Request]:
        requests = self.start(sample, context)
        if not (self.jump.is_on or context.velocity.is_measured(WORLD, 0.5 * self.reset_timeout)):
            requests.append(Widen(VELOCITY, 3, (0.1 * UNKNOWN_SPEED) ** 2))
        return requests

    def prepare(self, sample: Any, context: Context) -> list[Request]:
        self.located_body = self.antenna(sample, context.filter)
        return [] if self._had_height or isnan(sample.position[2]) else self.start(sample, context)

    def measure(self, sample: Any, context: Context) -> Measurement:
        position: Vector = sample.position
        stated: Matrix3 = sample.covariance
        filter, root, then = (
            context.filter,
            matrix3.cholesky(stated),
            self.measured_at(sample.t, context.filter),
        )
        antenna = quaternion.rotate(then.rot_world_body, self.antenna(sample, filter))
        jacobian = self.jacobian_of(POSITION, antenna, filter, then)
        jacobian.put_block(0, self._wander, root)
        if self.is_undeclared(sample):
            jacobian.put_block(0, self.lever, quaternion.matrix_of(then.rot_world_body))
        jacobian.put_column(0, self.delay, self.delay_column(then.velocity, filter.variance(VELOCITY, 3)))
        expected = vector.add(
            vector.add(then.position, antenna), matrix3.apply(root, filter.vector(self._wander))
        )
        scatter = vector.subtract(self._scatter.variance, vector.uniform(USUAL_NOISE**2))
        white = vector.maximum(self.noise.variance, scatter)
        noise = of_block(matrix3.add(matrix3.diagonal(white), stated, WHITE_SHARE**2))
        measurement = Measurement(of_vector(vector.subtract(position, expected)), jacobian, noise)
        return measurement.first(2 if isnan(position[2]) else 3)
