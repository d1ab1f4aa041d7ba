"""Where each quantity sits in the state vector, and how the slow ones wander."""

from math import inf, radians

import numpy as np

from attitude_fusion.parameters.settings import FilterSettings

# The attitude error is a small rotation in the world frame, so its first two elements are tilt.
ATTITUDE = slice(0, 3)
TILT = slice(0, 2)
YAW = 2
VELOCITY = slice(3, 6)
POSITION = slice(6, 9)
NAVIGATION = slice(0, 9)
GYRO_BIAS = slice(9, 12)
ACCEL_BIAS = slice(12, 15)
BIASES = slice(9, 15)
GYRO_MATRIX = slice(15, 24)  # scale and alignment errors, row by row
ACCEL_SCALE = slice(24, 27)

START_SPEED_SD = 1.0  # m/s, with no GPS to say otherwise
# What a consumer MEMS IMU is likely to have before any calibration, by its data sheet.
GYRO_BIAS_SD = radians(1.5)  # per s
ACCEL_BIAS_SD = 0.06  # m/s²
GYRO_SCALE_SD, ACCEL_SCALE_SD = 0.005, 0.005  # as shares
GYRO_ALIGNMENT_SD = 0.003  # rad between its axes and the accelerometer's
SCALE_MEMORY = 3600.0  # s over which the temperature, and the scales with it, may change


class StateLayout:
    """The inertial states, followed by whatever the aids add for their own errors."""

    def __init__(self, settings: FilterSettings) -> None:
        self.initial = np.zeros(NAVIGATION.stop)
        self.initial_variance = np.zeros(NAVIGATION.stop)
        self.variance_rate = np.zeros(NAVIGATION.stop)
        self.decay_rate = np.zeros(NAVIGATION.stop)
        self.forgettable: list[slice] = []  # what a wrong attitude would have spoiled
        on = float(settings.preset == "full")
        self.add(3, on * GYRO_BIAS_SD, walk=on * settings.gyro_bias_walk)
        self.add(3, on * ACCEL_BIAS_SD, walk=on * settings.accel_bias_walk)
        for element in range(9):
            self.add(1, on * (GYRO_ALIGNMENT_SD if element % 4 else GYRO_SCALE_SD), memory=SCALE_MEMORY)
        self.add(3, on * ACCEL_SCALE_SD, memory=SCALE_MEMORY)

    def add(
        self,
        count: int,
        sd: float,
        *,
        walk: float = 0.0,
        memory: float = inf,
        value: float = 0.0,
        is_kept: bool = False,
    ) -> slice:
        """Appends states that walk at random, or that stay within `sd` and forget over `memory` seconds.

        One that `is_kept` outlives a filter that starts over.
        """
        start = len(self.initial)
        self.initial = np.append(self.initial, [value] * count)
        self.initial_variance = np.append(self.initial_variance, [sd**2] * count)
        self.variance_rate = np.append(self.variance_rate, [walk**2 + 2.0 * sd**2 / memory] * count)
        self.decay_rate = np.append(self.decay_rate, [1.0 / memory] * count)
        states = slice(start, start + count)
        if not is_kept:
            self.forgettable.append(states)
        return states
