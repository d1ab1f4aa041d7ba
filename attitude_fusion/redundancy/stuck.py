"""Finds a sensor whose values have frozen."""

from math import radians

import numpy as np

from attitude_fusion.geometry.types import Array
from attitude_fusion.redundancy.block import Block, per_channel, per_sensor

STUCK_RANGE = per_channel(radians(2.0), 0.4)  # that the others must cover before a constant value is a fault
STUCK_TIME = 0.2  # s: five samples of a slow IMU


class StuckWatch:
    """A quantised sensor at rest repeats itself, so it is stuck only while the others show motion."""

    def __init__(self, count: int) -> None:
        self._time = np.zeros((count, 6))
        self._low, self._high = np.full((count, 6), np.inf), np.full((count, 6), -np.inf)

    def update(self, block: Block) -> Array:
        low, high = block.values.min(axis=0), block.values.max(axis=0)
        frozen = (per_sensor(high - low) < 1e-12) & (block.presence == 1.0)[:, None]
        self._time = (self._time + block.dt) * frozen
        self._low = np.where(frozen, np.minimum(self._low, block.consensus.min(axis=0)), np.inf)
        self._high = np.where(frozen, np.maximum(self._high, block.consensus.max(axis=0)), -np.inf)
        return np.asarray((self._time > STUCK_TIME) & (self._high - self._low > STUCK_RANGE))
