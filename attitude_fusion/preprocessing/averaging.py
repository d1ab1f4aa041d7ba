"""Averages an IMU down to a lower rate."""

from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import ZERO
from attitude_fusion.samples import SECOND, ImuSample


class Averager:
    """Each sample counts by the interval it covers, so angle and velocity are kept."""

    def __init__(self, rate: float) -> None:
        self._period = SECOND / rate
        self._start = self._last = -1
        self._sums = (ZERO, ZERO, ZERO, ZERO)

    def add(self, sample: ImuSample) -> ImuSample | None:
        dt, self._last = sample.t - self._last, sample.t
        if self._start < 0 or not 0 < dt < SECOND:
            self._start, self._sums = sample.t, (ZERO, ZERO, ZERO, ZERO)
            return sample
        gyro, accel, gyro_variance, accel_variance = self._sums = (
            vector.add(self._sums[0], sample.gyro, dt),
            vector.add(self._sums[1], sample.accel, dt),
            vector.add(self._sums[2], sample.gyro_variance, dt * dt),
            vector.add(self._sums[3], sample.accel_variance, dt * dt),
        )
        span = sample.t - self._start
        if span + 0.5 * dt < self._period:
            return None
        self._start, self._sums = sample.t, (ZERO, ZERO, ZERO, ZERO)
        return ImuSample(
            sample.t,
            vector.scale(gyro, 1.0 / span),
            vector.scale(accel, 1.0 / span),
            vector.scale(gyro_variance, 1.0 / span**2),
            vector.scale(accel_variance, 1.0 / span**2),
            sample.frame,
        )
