"""Each IMU's offset from the others. With it removed, one can leave or join without a step."""

from math import radians

import numpy as np

from attitude_fusion.geometry.types import Array
from attitude_fusion.redundancy.block import Block, median, per_channel

# Noise in an offset becomes a step in the fused bias when the weights change, so older ones follow slower.
FOLLOWING_TIME, LONGEST_FOLLOWING_TIME, AGE_SHARE = 5.0, 30.0, 0.15  # s, s, and of its age
QUICK_RATE = 0.3  # rad/s at which a scale error of 1 % is as large as a usual drift
BASELINE_TIME = 300.0  # s: slow enough to show a failing IMU, and quick enough to follow warming up
USUAL_DRIFT = per_channel(radians(0.1), 0.1)  # rad/s and m/s², of a sound IMU that warms up


class Offsets:
    def __init__(self, count: int) -> None:
        self.values = np.zeros((count, 6))
        self.baseline = np.zeros((count, 6))
        self._age = np.zeros(count)

    @property
    def drift(self) -> Array:
        return np.asarray(self.values - self.baseline)

    def forget(self, imu: int) -> None:
        """An IMU that has restarted has a new bias."""
        self._age[imu] = 0.0

    def revert(self, imu: int) -> None:
        """A faulty IMU has recovered only when it is back where it was."""
        self.values[imu] = self.baseline[imu]

    def update(self, block: Block, weights: Array, trusted: Array) -> None:
        step = (block.dt * block.presence * trusted)[:, None]
        self._age += step[:, 0]
        age = np.maximum(self._age, block.dt)[:, None]
        error = block.residual - (weights * block.residual).sum(axis=0)
        drift = self.drift
        # In a quick turn the differences come from scale and position rather than from offset.
        stillness = 1.0 / (1.0 + float(block.signal[:3] @ block.signal[:3]) / QUICK_RATE**2)
        following_time = (AGE_SHARE * age).clip(FOLLOWING_TIME, LONGEST_FOLLOWING_TIME)
        change = error * step * np.where(age > FOLLOWING_TIME, stillness / following_time, 1.0 / age)
        # A young offset is still being found, so its change is no drift.
        drift_change = np.where(age > FOLLOWING_TIME, change, 0.0)
        in_use = weights[:, 0] > 0.0
        if in_use.sum() >= 3:
            # The weighted mean would follow an IMU that drifts away. Hold it to where most of them stay.
            centre = median(drift[in_use])
            low, high = centre - USUAL_DRIFT, centre + USUAL_DRIFT
            ignored = drift_change - ((drift + drift_change).clip(low, high) - drift.clip(low, high))
            shift = (weights * ignored).sum(axis=0)
            change, drift_change = change + shift, drift_change + shift
        self.values += change
        self.baseline = self.values - (drift + drift_change) * (1.0 - step / BASELINE_TIME) * (
            age > FOLLOWING_TIME
        )
