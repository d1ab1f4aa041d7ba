"""GPS velocity: the aid that tells acceleration from tilt."""

from math import hypot, isnan

import numpy as np

from attitude_fusion.estimation.aid import Context
from attitude_fusion.estimation.kalman import Measurement
from attitude_fusion.estimation.learned_noise import LearnedNoise
from attitude_fusion.estimation.state import ATTITUDE, TILT, VELOCITY, StateLayout
from attitude_fusion.estimation.velocity import UNKNOWN_SPEED
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.sensors.gps.aid import GpsAid
from attitude_fusion.sensors.gps.messages import (
    VELOCITY_SOURCE,
    VelocitySample,
)

SLOPE_SPAN = 0.15  # s to each side: several steps, and less than a manoeuvre lasts
TIMING_JITTER = 0.01  # s, of a stamp given on arrival over a serial line


class GpsVelocity(GpsAid[VelocitySample]):
    def __init__(self, layout: StateLayout, delay: float | None, *, as_stated: bool = False) -> None:
        super().__init__("gps velocity", VELOCITY_SOURCE, layout, delay)
        self._as_stated = as_stated
        self.noise = LearnedNoise([0.2] * 3, 0.1, 1.0)

    def speed_shown(self, sample: VelocitySample) -> float:
        return hypot(*sample.velocity[:2])

    def reset(self, sample: VelocitySample, context: Context) -> None:
        context.filter.reset(VELOCITY, context.filter.velocity, UNKNOWN_SPEED**2)

    def measure(self, sample: VelocitySample, context: Context) -> Measurement:
        then = self.measured_at(sample, context)
        past = context.filter.jacobian_at(then)
        swing = quaternion.rotate(then.rot_world_body, vector.cross(then.rate_body, sample.antenna_body))
        jacobian = past[VELOCITY] - vector.skew(swing) @ past[ATTITUDE]
        # Over a span, since the acceleration of one step is mostly vibration.
        later, earlier = (
            context.filter.moment(max(then.age - SLOPE_SPAN, 0.0)),
            context.filter.moment(then.age + SLOPE_SPAN),
        )
        span = max(earlier.age - later.age, 1e-3)
        acceleration = vector.scale(vector.subtract(later.velocity, earlier.velocity), 1.0 / span)
        doubt = context.filter.gravity**2 * context.filter.covariance[TILT, TILT].trace()
        jacobian[:, self.delay] = self.delay_column(acceleration, doubt)
        residual = np.array(vector.subtract(sample.velocity, vector.add(then.velocity, swing)))
        noise = np.zeros((3, 3)) if sample.covariance is None else sample.covariance
        if sample.covariance is None or not self._as_stated:
            least = self.noise.variance + TIMING_JITTER**2 * vector.dot(acceleration, acceleration)
            noise = noise + np.diag(np.maximum(least - noise.diagonal(), 0.0))
        axes = 2 if isnan(sample.velocity[2]) else 3
        return Measurement(residual[:axes], jacobian[:axes], noise[:axes, :axes])
