"""A short run of aligned samples. Everything that the array learns, it learns block by block.

Arrays have a row per IMU and six columns: three of rate, then three of specific force.
"""

from typing import NamedTuple

import numpy as np

from attitude_fusion.geometry.types import Array

DURATION = 0.075  # s: two samples of a 25 Hz IMU, and short enough to name a fault in 0.2 s


def per_channel(gyro: float, accel: float) -> Array:
    return np.repeat([gyro, accel], 3)


def per_sensor(table: Array) -> Array:
    """The mean over each sensor's three axes, repeated so that the shape stays."""
    return np.asarray(table @ _SENSOR_MEAN)


def median(table: Array) -> Array:
    """Over the rows. NumPy's own costs five times as much at this size."""
    ordered, count = np.sort(table, axis=0), len(table)
    return np.asarray(
        ordered[count // 2] if count % 2 else 0.5 * (ordered[count // 2 - 1] + ordered[count // 2])
    )


_SENSOR_MEAN = np.kron(np.eye(2), np.full((3, 3), 1.0 / 3.0))


class Block(NamedTuple):
    dt: float
    values: Array  # by instant, IMU and channel, less the offsets; the consensus stands in for an absent IMU
    consensus: Array  # by instant and channel: the median of the IMUs in use
    presence: Array  # each IMU's share of the instants
    residual: Array  # each IMU's mean difference from the consensus
    scatter: Array  # and the variance about that mean
    signal: Array  # the mean of the consensus

    @property
    def spin_up(self) -> Array:
        """The angular acceleration of the consensus."""
        return np.asarray((self.consensus[-1, :3] - self.consensus[0, :3]) / self.dt)

    @classmethod
    def of(cls, dt: float, values: list[Array], consensus: list[Array], present: list[list[bool]]) -> "Block":
        table, middle, count = np.array(values), np.array(consensus), len(values)
        differences = table - middle[:, None]
        residual = differences.sum(axis=0) / count
        scatter = np.maximum((differences * differences).sum(axis=0) / count - residual * residual, 0.0)
        return cls(
            dt, table, middle, np.sum(present, axis=0) / count, residual, scatter, middle.sum(axis=0) / count
        )
