"""Names a fault from how the difference relates to the signal. It decides nothing."""

import numpy as np

from attitude_fusion.redundancy.block import Block

SENSORS = ("gyro", "accelerometer")


def describe(block: Block, imu: int, channel: int) -> str:
    sensor = channel // 3
    if not np.ptp(block.values[:, imu, 3 * sensor : 3 * sensor + 3], axis=0).any():
        return f"{SENSORS[sensor]} is stuck"
    own, others = block.values[:, imu, channel], block.consensus[:, channel]
    difference = own - others
    gain = float(own @ others / (others @ others + 1e-12))
    left_by_gain = np.mean((own - gain * others) ** 2)
    if -1.3 < gain < -0.7 and left_by_gain < 0.2 * np.mean(own**2):
        fault = "is reversed"
    elif np.ptp(own) < 0.15 * np.ptp(others) and abs(own.mean()) < abs(others.mean()):
        fault = "is clipping"
    elif left_by_gain < 0.5 * difference.var():
        fault = "has the wrong scale"
    else:
        fault = "is noisy" if difference.std() > 0.7 * abs(difference.mean()) else "has a bias"
    return f"{place(channel)} {fault}"


def place(channel: int) -> str:
    return f"{SENSORS[channel // 3]} {'xyz'[channel % 3]}"
