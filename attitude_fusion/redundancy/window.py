# Compiled by Cython.
"""A short run of aligned samples. Everything that the array learns, it learns window by window.

A table has a row for each IMU and six columns: three of rate, then three of specific force. A mask is one
row, with a 1 for each IMU that it includes.
"""

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.matrix import Matrix, zeros
from attitude_fusion.kernel.types import Pair, Vector

DURATION = 0.075  # s: two samples of a 25 Hz IMU, and short enough to name a fault in 0.2 s


class Window:
    def __init__(self, imus: int) -> None:
        self.imus, self.dt = imus, 0.0
        self.values: list[Matrix] = []  # less the offsets; the consensus stands in for an absent IMU
        self.consensus: list[Matrix] = []  # the median of the IMUs in use
        self.presence: Matrix = zeros(1, imus)  # each IMU's share of the instants
        self.residual: Matrix = zeros(imus, 6)  # each IMU's mean difference from the consensus
        self.scatter: Matrix = zeros(imus, 6)  # and the variance about that mean
        self.signal: Matrix = zeros(1, 6)  # the mean of the consensus

    def add(self, values: Matrix, consensus: Matrix, present: Matrix) -> None:
        self.values.append(values)
        self.consensus.append(consensus)
        self.presence.add_matrix(present, 1.0)
        self.signal.add_matrix(consensus, 1.0)
        for imu in range(self.imus):
            for channel in range(6):
                difference = values.at(imu, channel) - consensus.at(0, channel)
                self.residual.add(imu, channel, difference)
                self.scatter.add(imu, channel, difference * difference)

    def close(self, dt: float) -> None:
        """Turns the sums into means."""
        count, self.dt = len(self.values), dt
        self.signal.scale(1.0 / count)
        for imu in range(self.imus):
            self.presence.put(0, imu, self.presence.at(0, imu) / count)
            for channel in range(6):
                mean = self.residual.at(imu, channel) / count
                self.residual.put(imu, channel, mean)
                self.scatter.put(imu, channel, max(self.scatter.at(imu, channel) / count - mean * mean, 0.0))

    def spin_up(self) -> Vector:
        """The angular acceleration of the consensus."""
        first: Matrix = self.consensus[0]
        last: Matrix = self.consensus[-1]
        return vector.scale(vector.subtract(last.vector(0, 0), first.vector(0, 0)), 1.0 / self.dt)


def of_sensor(gyro_and_accel: Pair, channel: int) -> float:
    return gyro_and_accel[0] if channel < 3 else gyro_and_accel[1]


def triad(table: Matrix, row: int, channel: int) -> Vector:
    """The three axes of the sensor that this channel belongs to."""
    return table.vector(row, 0 if channel < 3 else 3)


def count_of(mask: Matrix) -> int:
    count: int = 0
    for imu in range(mask.columns):
        count += mask.at(0, imu) > 0.0
    return count


def ranked(table: Matrix, column: int, mask: Matrix, rank: int) -> float:
    """The value at this place in the rising order of a column."""
    table.index(0, column, table.rows, 1)
    mask.index(0, 0, 1, table.rows)
    cells, used, stride = table.cells, mask.cells, table.columns
    for imu in range(table.rows):
        value = cells[imu * stride + column]
        below: int = 0
        for other in range(table.rows if used[imu] else 0):
            rival = cells[other * stride + column]
            below += used[other] > 0.0 and (rival < value or (rival == value and other < imu))
        if used[imu] and below == rank:
            return value
    return 0.0


def median(table: Matrix, column: int, mask: Matrix) -> float:
    count = count_of(mask)
    return 0.5 * (ranked(table, column, mask, (count - 1) // 2) + ranked(table, column, mask, count // 2))


def approach(table: Matrix, row: int, column: int, target: float, share: float) -> float:
    """Moves a cell part of the way, as a low-pass filter does, and returns it."""
    value = table.at(row, column) + share * (target - table.at(row, column))
    table.put(row, column, value)
    return value
