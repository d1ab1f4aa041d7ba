# Compiled by Cython.
"""Finds a sensor whose values have frozen."""

from math import inf, radians

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.matrix import Matrix, filled, zeros
from attitude_fusion.redundancy.window import Window, of_sensor, triad

STUCK_RANGE = (radians(2.0), 0.4)  # that the others must cover before a constant value is a fault
STUCK_TIME = 0.2  # s: five samples of a slow IMU


class StuckWatch:
    """A quantised sensor at rest repeats itself, so it is stuck only while the others show motion."""

    def __init__(self, count: int) -> None:
        self._time: Matrix = zeros(count, 6)
        self._low: Matrix = filled(count, 6, inf)
        self._high: Matrix = filled(count, 6, -inf)

    def is_stuck(self, window: Window, imu: int, channel: int) -> bool:
        """Call it once for each window."""
        values: Matrix
        first: Matrix = window.values[0]
        time = self._time.at(imu, channel) + window.dt
        low: float = self._low.at(imu, channel)
        high: float = self._high.at(imu, channel)
        is_frozen: bool = window.presence.at(0, imu) == 1.0
        for values in window.values:
            is_frozen = (
                is_frozen and vector.distance(triad(values, imu, channel), triad(first, imu, channel)) < 1e-12
            )
        if is_frozen:
            for values in window.consensus:
                low, high = min(low, values.at(0, channel)), max(high, values.at(0, channel))
        else:
            time, low, high = 0.0, inf, -inf
        self._time.put(imu, channel, time)
        self._low.put(imu, channel, low)
        self._high.put(imu, channel, high)
        return time > STUCK_TIME and high - low > of_sensor(STUCK_RANGE, channel)
