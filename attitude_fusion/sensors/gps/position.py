"""GPS position. Most of its error wanders slowly, so the change between fixes is far better than a fix."""

from math import dist, isnan

import numpy as np

from attitude_fusion.estimation.aid import Context
from attitude_fusion.estimation.kalman import Measurement
from attitude_fusion.estimation.learned_noise import LearnedNoise
from attitude_fusion.estimation.state import ATTITUDE, POSITION, VELOCITY, StateLayout
from attitude_fusion.estimation.velocity import UNKNOWN_SPEED, VelocitySource
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.gps.aid import GpsAid
from attitude_fusion.sensors.gps.messages import (
    FIX_SOURCE,
    PositionSample,
)

WANDER_MEMORY = 200.0  # s in which the satellites move on, and their reflections with them
UNKNOWN_DISTANCE = 100.0  # m: far beyond the error of a fix, so that the fix decides
WHITE_SHARE = 0.1  # of the stated error, at the least, is new in every fix


class GpsPosition(GpsAid[PositionSample]):
    def __init__(self, layout: StateLayout, delay: float | None) -> None:
        super().__init__("gps position", FIX_SOURCE, layout, delay)
        # In units of the stated standard deviation, which changes from fix to fix.
        self._wander = layout.add(3, 1.0, memory=WANDER_MEMORY)
        self._had_height = False
        self._first: PositionSample | None = None
        self.noise = LearnedNoise([0.3] * 3, 0.02, 10.0)

    def speed_shown(self, sample: PositionSample) -> float:
        first = self._first = self._first or sample
        return dist(sample.position[:2], first.position[:2]) / max((sample.t - first.t) / SECOND, 0.5)

    def start(self, sample: PositionSample, context: Context) -> None:
        axes = 2 if isnan(sample.position[2]) else 3
        context.filter.reset(
            slice(POSITION.start, POSITION.start + axes), sample.position[:axes], UNKNOWN_DISTANCE**2
        )
        self._had_height = axes == 3

    def reset(self, sample: PositionSample, context: Context) -> None:
        if not context.velocity.is_measured(VelocitySource.WORLD, 0.5 * self.reset_timeout):
            context.filter.widen(VELOCITY, (0.1 * UNKNOWN_SPEED) ** 2)
        self.start(sample, context)

    def measure(self, sample: PositionSample, context: Context) -> Measurement:
        axes = 2 if isnan(sample.position[2]) else 3
        if axes == 3 and not self._had_height:
            self.start(sample, context)
        root = np.linalg.cholesky(sample.covariance)
        then = self.measured_at(sample, context)
        past = context.filter.jacobian_at(then)
        antenna = quaternion.rotate(then.rot_world_body, sample.antenna_body)
        jacobian = past[POSITION] - vector.skew(antenna) @ past[ATTITUDE]
        jacobian[:, self._wander] = root
        jacobian[:, self.delay] = self.delay_column(
            then.velocity, context.filter.covariance[VELOCITY, VELOCITY].trace()
        )
        expected = vector.add(then.position, antenna) + root @ context.filter.state[self._wander]
        noise = np.diag(self.noise.variance) + WHITE_SHARE**2 * sample.covariance
        return Measurement((sample.position - expected)[:axes], jacobian[:axes], noise[:axes, :axes])
