"""Names a fault from how the difference relates to the signal. It decides nothing."""

from collections import deque

import numpy as np

from attitude_fusion.redundancy.block import Block

SENSORS = ("gyro", "accelerometer")


class Namer:
    def __init__(self) -> None:
        self.blocks: deque[Block] = deque(maxlen=2)

    def describe(self, imu: int, channel: int) -> str:
        sensor = channel // 3
        axes = np.concatenate([block.values[:, imu, 3 * sensor : 3 * sensor + 3] for block in self.blocks])
        own, others = (
            axes[:, channel % 3],
            np.concatenate([block.consensus[:, channel] for block in self.blocks]),
        )
        if not np.ptp(axes[-2:], axis=0).any():
            return f"{SENSORS[sensor]} is stuck"
        difference = own - others
        gain = float(own @ others / (others @ others + 1e-12))
        left_by_gain = np.mean((own - gain * others) ** 2)
        if np.ptp(own) < 0.15 * np.ptp(others) and abs(own.mean()) < abs(others.mean()):
            fault = "is clipping"
        elif -1.5 < gain < -0.5 and left_by_gain < 0.2 * np.mean(own**2):
            fault = "is reversed"
        elif left_by_gain < 0.7 * difference.var():
            fault = "has the wrong scale"
        else:
            fault = "is noisy" if difference.std() > 1.5 * abs(difference.mean()) else "has a bias"
        return f"{place(channel)} {fault}"


def place(channel: int) -> str:
    return f"{SENSORS[channel // 3]} {'xyz'[channel % 3]}"
