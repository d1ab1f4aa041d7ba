# Compiled by Cython.
"""Each IMU's clock offset, from how its rates lead or lag those of the others."""

from math import sqrt

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.matrix import Matrix, filled, zeros
from attitude_fusion.redundancy.window import Window, approach, median

PRIOR_SD = 0.03  # s by which drivers' buffers and filters differ
WALK = 2e-3  # s/√s: an IMU that times itself without a crystal can be a thousandth off
LARGEST = 0.25  # s: beyond this the slope of a motion no longer shows the lag
SAME_CLOCK = 0.0003  # s: less turns a fast body by under 0.1°
LEAST_NOISE = 0.01  # rad/s by which sound gyros differ in motion


class Clocks:
    """One scalar Kalman filter per IMU: a stream that is late by τ differs by -τ times the slope."""

    def __init__(self, count: int) -> None:
        self.offsets: Matrix = zeros(1, count)  # as applied
        self._estimates: Matrix = zeros(count, 1)
        self._variance: Matrix = filled(1, count, PRIOR_SD**2)
        self._slope: Matrix = zeros(1, 6)  # of the consensus
        self._noise: Matrix = filled(1, count, 0.05**2)
        self._previous: Window | None = None

    def timing_variance(self) -> Matrix:
        """The table of what the unknown part of each offset does to the readings."""
        table = zeros(self.offsets.columns, 6)
        for imu in range(table.rows):
            for channel in range(6):
                table.put(imu, channel, self._variance.at(0, imu) * self._slope.at(0, channel) ** 2)
        return table

    def update(self, window: Window) -> None:
        previous, self._previous = self._previous, window
        if previous is None:
            return
        self._slope = window.signal.copy()
        self._slope.add_matrix(previous.signal, -1.0)
        self._slope.scale(2.0 / (window.dt + previous.dt))
        for imu in range(window.imus):
            self._estimate(imu, window, previous)
        middle = median(self._estimates, 0, filled(1, window.imus, 1.0))
        for imu in range(window.imus):
            estimate = min(max(self._estimates.at(imu, 0) - middle, -LARGEST), LARGEST)
            self._estimates.put(imu, 0, estimate)
            # Shifting a stream costs a sample of latency, so IMUs that share a clock are left alone.
            least = SAME_CLOCK + (self.offsets.at(0, imu) == 0.0) * 3.0 * sqrt(self._variance.at(0, imu))
            self.offsets.put(0, imu, estimate if abs(estimate) > least else 0.0)

    def _estimate(self, imu: int, window: Window, previous: Window) -> None:
        slope, variance = self._slope.vector(0, 0), self._variance.at(0, imu)
        residual = vector.blend(window.residual.vector(imu, 0), previous.residual.vector(imu, 0), 0.5)
        steepness, misfit = vector.dot(slope, slope), vector.dot(residual, residual) / 3.0
        noise = max(approach(self._noise, 0, imu, misfit, min(window.dt, 1.0)), misfit) + LEAST_NOISE**2
        # Where the slope is mostly noise, it would be correlated with the residuals.
        is_whole: bool = window.presence.at(0, imu) * previous.presence.at(0, imu) == 1.0
        gain = (
            variance / (noise + variance * steepness)
            if is_whole and steepness * window.dt**2 > noise
            else 0.0
        )
        self._variance.put(
            0, imu, min(variance * (1.0 - gain * steepness) + WALK**2 * window.dt, PRIOR_SD**2)
        )
        unapplied = self._estimates.at(imu, 0) - self.offsets.at(0, imu)
        self._estimates.add(imu, 0, -gain * (vector.dot(residual, slope) + unapplied * steepness))
