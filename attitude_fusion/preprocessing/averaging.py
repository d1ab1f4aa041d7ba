# Compiled by Cython.
"""Averages an IMU down to a lower rate."""

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.samples import NEVER
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.samples import SECOND, ImuSample


class Averager:
    """Each sample counts by the interval it covers, so angle and velocity are kept."""

    def __init__(self, rate: float) -> None:
        self._period: float = SECOND / rate
        self._last = NEVER
        self._sum = ImuSample(NEVER, ZERO, ZERO)  # from its stamp on

    def add(self, sample: ImuSample) -> ImuSample | None:
        dt, self._last, total = float(sample.t - self._last), sample.t, self._sum
        if not 0.0 < dt < SECOND:
            self._sum = ImuSample(sample.t, ZERO, ZERO)
            return sample
        total.gyro, total.accel = (
            vector.add(total.gyro, sample.gyro, dt),
            vector.add(total.accel, sample.accel, dt),
        )
        total.gyro_variance = vector.add(total.gyro_variance, sample.gyro_variance, dt * dt)
        total.accel_variance = vector.add(total.accel_variance, sample.accel_variance, dt * dt)
        span = float(sample.t - total.t)
        if span + 0.5 * dt < self._period:
            return None
        self._sum = ImuSample(sample.t, ZERO, ZERO)
        return ImuSample(
            sample.t,
            vector.scale(total.gyro, 1.0 / span),
            vector.scale(total.accel, 1.0 / span),
            vector.scale(total.gyro_variance, 1.0 / span**2),
            vector.scale(total.accel_variance, 1.0 / span**2),
            sample.frame,
        )
