"""How far to trust each IMU, from its errors in motion rather than its noise at rest."""

import numpy as np

from attitude_fusion.geometry.types import Array
from attitude_fusion.redundancy.block import Block, median, per_channel, per_sensor

MEMORY = 10.0  # s: over a hundred blocks, which give a variance to 15 %
# IMUs on one frame share some of their errors, which makes the one in the middle look better than it is.
# Accelerometers also differ by where they sit, which is no error at all.
SHARED_ERROR = per_channel(2.5, 5.0)  # times the median error


class Weights:
    """Finds the error variances that best explain how the IMUs differ, by expectation-maximisation."""

    def __init__(self, count: int) -> None:
        self.penalty = np.ones((count, 6))  # multiplies the stated variance; 1 for the best IMU
        self._disagreement = np.ones((count, 6))
        self._error = np.zeros((count, 6))
        self._age = 0.0

    def update(self, block: Block, stated: Array, in_use: Array, calibration_penalties: Array) -> None:
        if in_use.sum() < 3:  # two IMUs differ from each other by the same amount
            self._disagreement += (1.0 - self._disagreement) * min(block.dt / MEMORY, 1.0)
        else:
            self._disagreement = _relative(self._fit(block, stated, in_use), in_use)
        self.penalty = _relative(self._disagreement * calibration_penalties[:, None], in_use)

    def _fit(self, block: Block, stated: Array, in_use: Array) -> Array:
        noise = per_sensor(stated) / len(block.values)
        information = in_use[:, None] / np.maximum(self._error, noise)
        variance = 1.0 / information.sum(axis=0)
        deviation = block.residual - (information * block.residual).sum(axis=0) * variance
        self._age = min(self._age + block.dt, MEMORY)
        share = (block.presence * in_use * min(block.dt / self._age, 1.0))[:, None]
        self._error += share * (per_sensor(deviation * deviation) + variance - self._error)
        excess = np.maximum(self._error - noise, 0.0)
        return np.asarray(1.0 + (excess + SHARED_ERROR * median(excess[in_use])) / noise)


def _relative(penalty: Array, in_use: Array) -> Array:
    return np.asarray(np.maximum(penalty / penalty[in_use].min(axis=0), 1.0))
