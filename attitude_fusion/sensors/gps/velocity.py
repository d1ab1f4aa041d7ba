# Compiled by Cython.
"""GPS velocity: the aid that tells acceleration from tilt."""

from math import hypot, isnan
from typing import Any

from attitude_fusion.estimation.aiding.aid import Context, mean_of
from attitude_fusion.estimation.aiding.learned_noise import LearnedNoise
from attitude_fusion.estimation.timing import TIMING_JITTER
from attitude_fusion.estimation.velocity import UNKNOWN_SPEED
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.kalman import Measurement
from attitude_fusion.kernel.layout import ATTITUDE, GYRO_BIAS, VELOCITY, Layout
from attitude_fusion.kernel.matrix import of_block, of_vector, zeros
from attitude_fusion.kernel.requests import Request, Reset
from attitude_fusion.kernel.types import Vector
from attitude_fusion.sensors.gps.aid import GpsAid
from attitude_fusion.sensors.gps.messages import VELOCITY_SOURCE

SLOPE_SPAN = 0.15  # s to each side: several steps, and less than a manoeuvre lasts


class GpsVelocity(GpsAid):
    def __init__(self, delay: float | None, as_stated: bool, layout: Layout) -> None:
        super().__init__(
            "gps velocity", VELOCITY_SOURCE, layout, delay, LearnedNoise(0.2, 0.1, 1.0), not as_stated
        )
        self._as_stated = as_stated

    def merge(self, samples: list[Any]) -> Any:
        return mean_of(samples, ("velocity",))

    def speed_shown(self, sample: Any) -> float:
        return hypot(sample.velocity[0], sample.velocity[1])

    def reset(self, sample: Any, context: Context) -> list[Request]:
        return [Reset(VELOCITY, context.filter.vector(VELOCITY), UNKNOWN_SPEED**2)]

    def measure(self, sample: Any, context: Context) -> Measurement:
        velocity: Vector = sample.velocity
        filter, then = context.filter, self.measured_at(sample.t, context.filter)
        antenna = self.antenna(sample, filter)
        swing = quaternion.rotate(then.rot_world_body, vector.cross(then.rate_body, antenna))
        jacobian = self.jacobian_of(VELOCITY, swing, filter, then)
        to_world = quaternion.matrix_of(then.rot_world_body)
        by_rate = matrix3.multiply(to_world, matrix3.skew(antenna))
        jacobian.put_block(0, GYRO_BIAS, matrix3.add(jacobian.block(0, GYRO_BIAS), by_rate))
        if self.is_undeclared(sample):
            jacobian.put_block(0, self.lever, matrix3.multiply(to_world, matrix3.skew(then.rate_body)))
        # Over a span, since the acceleration of one step is mostly vibration.
        later, earlier = filter.moment(max(then.age - SLOPE_SPAN, 0.0)), filter.moment(then.age + SLOPE_SPAN)
        span = max(earlier.age - later.age, 1e-3)
        acceleration = vector.scale(vector.subtract(later.velocity, earlier.velocity), 1.0 / span)
        from_tilt = filter.gravity**2 * filter.variance(ATTITUDE, 2)
        jacobian.put_column(0, self.delay, self.delay_column(acceleration, from_tilt))
        noise = zeros(3, 3) if sample.covariance is None else of_block(sample.covariance)
        if sample.covariance is None or not self._as_stated:
            blur = TIMING_JITTER**2 * vector.dot(acceleration, acceleration)
            least = of_vector(self.noise.variance)
            for axis in range(3):
                noise.put(axis, axis, max(noise.at(axis, axis), least.at(0, axis) + blur))
        residual = of_vector(vector.subtract(velocity, vector.add(then.velocity, swing)))
        return Measurement(residual, jacobian, noise).first(2 if isnan(velocity[2]) else 3)
