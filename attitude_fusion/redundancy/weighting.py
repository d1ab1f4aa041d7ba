# Compiled by Cython.
"""The one weighting of the IMUs: by the inverse of each one's error variance.

That variance is the noise that the IMU states, times a factor for what it hides. The other IMUs show
the part of the factor that is due to calibration, and the aids show the rest.
"""

from attitude_fusion.kernel.matrix import Matrix, zeros
from attitude_fusion.kernel.samples import WEIGHTS, ImuSample


def weigh(members: Matrix, imu: int, stated: Matrix, trust: float) -> None:
    """Fills in an IMU's weights. `trust` is the inverse of its factor, or zero to leave it out."""
    for channel in range(6):
        members.put(imu, WEIGHTS + channel, trust / stated.at(imu, channel))


def shares_of(members: Matrix, trusts: Matrix) -> Matrix:
    """By IMU and channel; its last row has the variance of the mean. `trusts` multiply the weights."""
    count: int = members.rows
    shares = zeros(count + 1, 6)
    for channel in range(6):
        total = 0.0
        for imu in range(count):
            total += members.at(imu, WEIGHTS + channel) * trusts.at(0, imu)
        for imu in range(count):
            shares.put(imu, channel, members.at(imu, WEIGHTS + channel) * trusts.at(0, imu) / total)
        shares.put(count, channel, 1.0 / total)
    return shares


def mean_of(members: Matrix, trusts: Matrix, t: int, frame: str) -> ImuSample:
    shares, mean, last = shares_of(members, trusts), zeros(1, 6), members.rows
    for imu in range(members.rows):
        for channel in range(6):
            mean.add(0, channel, shares.at(imu, channel) * members.at(imu, channel))
    return ImuSample(
        t, mean.vector(0, 0), mean.vector(0, 3), shares.vector(last, 0), shares.vector(last, 3), frame
    )
