# Compiled by Cython.
"""Each IMU's offset from the others. With it removed, one can leave or join without a step."""

from math import radians

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.matrix import Matrix, zeros
from attitude_fusion.redundancy.window import Window, count_of, median, of_sensor

# Noise in an offset becomes a step in the fused bias when the weights change, so older ones follow slower.
FOLLOWING_TIME, LONGEST_FOLLOWING_TIME, AGE_SHARE = 5.0, 30.0, 0.15  # s, s, and of its age
QUICK_RATE = 0.3  # rad/s at which a scale error of 1 % is as large as a usual drift
BASELINE_TIME = 300.0  # s: slow enough to show a failing IMU, and quick enough to follow warming up
USUAL_DRIFT = (radians(0.1), 0.1)  # rad/s and m/s², of a sound IMU that warms up


class Offsets:
    def __init__(self, count: int) -> None:
        self.values: Matrix = zeros(count, 6)
        self.drift: Matrix = zeros(count, 6)  # the part of them that is recent; the rest is the baseline
        self._age: Matrix = zeros(1, count)

    def forget(self, imu: int) -> None:
        """An IMU that has restarted has a new bias."""
        self._age.put(0, imu, 0.0)

    def revert(self, imu: int) -> None:
        """A faulty IMU has recovered only when it is back where it was."""
        self.values.add_row(imu, self.drift, imu, -1.0)
        self.drift.add_row(imu, self.drift, imu, -1.0)

    def update(self, window: Window, shares: Matrix, in_use: Matrix, trusted: Matrix) -> None:
        steps, gains, changes = window.presence.copy(), zeros(1, window.imus), zeros(1, window.imus)
        steps.multiply_row(0, trusted)
        steps.scale(window.dt)
        self._age.add_matrix(steps, 1.0)
        # In a quick turn the differences come from scale and position rather than from offset.
        stillness = 1.0 / (1.0 + (vector.norm(window.signal.vector(0, 0)) / QUICK_RATE) ** 2)
        for imu in range(window.imus):
            age: float = max(self._age.at(0, imu), window.dt)
            following_time = min(max(AGE_SHARE * age, FOLLOWING_TIME), LONGEST_FOLLOWING_TIME)
            gains.put(
                0, imu, steps.at(0, imu) * (stillness / following_time if age > FOLLOWING_TIME else 1.0 / age)
            )
        for channel in range(6):
            mean = 0.0
            for imu in range(window.imus):
                mean += shares.at(imu, channel) * window.residual.at(imu, channel)
            for imu in range(window.imus):
                changes.put(0, imu, gains.at(0, imu) * (window.residual.at(imu, channel) - mean))
            shift = self._shift(channel, changes, shares, in_use) if count_of(in_use) >= 3 else 0.0
            for imu in range(window.imus):
                change = changes.at(0, imu) + shift
                self.values.add(imu, channel, change)
                kept = self._is_settled(imu) * (1.0 - steps.at(0, imu) / BASELINE_TIME)
                self.drift.put(imu, channel, kept * (self.drift.at(imu, channel) + change))

    def _is_settled(self, imu: int) -> bool:
        """A young offset is still being found, so its change is no drift."""
        return self._age.at(0, imu) > FOLLOWING_TIME

    def _shift(self, channel: int, changes: Matrix, shares: Matrix, in_use: Matrix) -> float:
        """The weighted mean would follow an IMU that drifts away. This holds it where most of them stay."""
        centre, usual, shift = median(self.drift, channel, in_use), of_sensor(USUAL_DRIFT, channel), 0.0
        for imu in range(changes.columns):
            change, before = self._is_settled(imu) * changes.at(0, imu), self.drift.at(imu, channel) - centre
            heeded = min(max(before + change, -usual), usual) - min(max(before, -usual), usual)
            shift += shares.at(imu, channel) * (change - heeded)
        return shift
