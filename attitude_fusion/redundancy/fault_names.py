"""Names a fault from how the difference relates to the signal. It decides nothing."""

import numpy as np

from attitude_fusion.redundancy.window import Window

SENSORS = ("gyro", "accelerometer")


def describe(window: Window, imu: int, channel: int) -> str:
    sensor, values = channel // 3, np.array([table[imu] for table in window.values])
    if not np.ptp(values[:, 3 * sensor : 3 * sensor + 3], axis=0).any():
        return f"{SENSORS[sensor]} is stuck"
    own, others = values[:, channel], np.array([row.at(0, channel) for row in window.consensus])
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
