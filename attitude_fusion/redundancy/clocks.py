"""Each IMU's clock offset, from how its rates lead or lag those of the others."""

import numpy as np

from attitude_fusion.redundancy.block import Block, median

PRIOR_SD = 0.03  # s by which drivers' buffers and filters differ
WALK = 2e-3  # s/√s: an IMU that times itself without a crystal can be a thousandth off
LARGEST = 0.25  # s: beyond this the slope of a motion no longer shows the lag
SAME_CLOCK = 0.0003  # s: less turns a fast body by under 0.1°
LEAST_NOISE = 0.01  # rad/s by which sound gyros differ in motion


class Clocks:
    """One scalar Kalman filter per IMU: a stream that is late by τ differs by -τ times the slope."""

    def __init__(self, count: int) -> None:
        self.offsets = np.zeros(count)  # as applied
        self._estimates = np.zeros(count)
        self.variance = np.full(count, PRIOR_SD**2)
        self.slope = np.zeros(6)  # of the consensus
        self._noise = np.full(count, 0.05**2)
        self._previous: Block | None = None

    def update(self, block: Block) -> None:
        previous, self._previous = self._previous, block
        if previous is None:
            return
        self.slope = (block.signal - previous.signal) * (2.0 / (block.dt + previous.dt))
        slope, residual = self.slope[:3], 0.5 * (block.residual + previous.residual)[:, :3]
        steepness = float(slope @ slope)
        misfit = (residual * residual).sum(axis=1) / 3.0
        self._noise += (misfit - self._noise) * min(block.dt, 1.0)
        noise = np.maximum(self._noise, misfit) + LEAST_NOISE**2
        # Where the slope is mostly noise, it would be correlated with the residuals.
        heard = (block.presence * previous.presence == 1.0) * (steepness * block.dt**2 > noise)
        gain = heard * self.variance / (noise + self.variance * steepness)
        self.variance = np.minimum(self.variance * (1.0 - gain * steepness) + WALK**2 * block.dt, PRIOR_SD**2)
        estimates = self._estimates - gain * (residual @ slope + (self._estimates - self.offsets) * steepness)
        self._estimates = estimates = (estimates - median(estimates)).clip(-LARGEST, LARGEST)
        # Shifting a stream costs a sample of latency, so IMUs that share a clock are left alone.
        least = np.where(self.offsets == 0.0, SAME_CLOCK + 3.0 * np.sqrt(self.variance), SAME_CLOCK)
        self.offsets = estimates * (abs(estimates) > least)
