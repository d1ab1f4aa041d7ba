# Compiled by Cython.
"""The tests that compare each IMU with the rest.

Every limit grows with the motion, with what the other IMUs show at that moment and with the IMU's own
past, because healthy IMUs on one airframe differ by anything from 0.5 to 10°/s.
"""

from math import inf, radians

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.matrix import Matrix, filled, zeros
from attitude_fusion.kernel.types import Pair
from attitude_fusion.redundancy.fault_names import SENSORS, describe, place
from attitude_fusion.redundancy.stuck import StuckWatch
from attitude_fusion.redundancy.window import Window, approach, count_of, median, of_sensor, ranked, triad

SCALE_TOLERANCE = (0.04, 0.08)  # of the signal: scale and alignment errors, by the data sheets
UNKNOWN_ARM = 0.15  # m by which an IMU may sit elsewhere than its mount says
HISTORY_TIME = 10.0  # s: about one phase of a flight
PEER_FACTOR = 3.0  # times the second worst IMU, which chance hardly gives
SIGMAS = 4.0  # chance gives this once in 15,000 windows
# In rad/s and m/s²: just above what sound IMUs on one airframe differ by, over each span of time.
QUICK_TIME, QUICK_FLOOR = 0.1, (radians(3.0), 1.5)
SLOW_TIME, SLOW_FLOOR = 1.0, (radians(1.0), 0.6)
DRIFT_TIME, DRIFT_FLOOR = 3.0, (radians(1.0), 0.8)
NOISE_FLOOR = (radians(12.0), 4.0)  # in their scatter
OUTLIER_FLOOR = (radians(3.0), 2.0)  # in single samples
_DRIFTED, _NOISY, _DIFFERS, _STUCK = 1.0, 2.0, 4.0, 8.0  # summed, the worst decides


class Difference:
    """The difference from the consensus, low-passed over one time scale."""

    def __init__(self, count: int, time: float, floor: Pair) -> None:
        self.value: Matrix = zeros(count, 6)
        self.exceeds: Matrix = zeros(count, 6)
        self._time, self._floor = time, floor
        self._usual: Matrix = zeros(count, 6)
        self._allowance: Matrix = zeros(count, 6)

    def update(
        self, window: Window, allowance: Matrix, scatter: Matrix, in_use: Matrix, learning: Matrix
    ) -> None:
        share = min(window.dt / self._time, 1.0)
        self.value.scale(1.0 - share)
        self.value.add_matrix(window.residual, share)
        sizes = _squares_from_median(self.value, in_use)
        for channel in range(6):
            common = of_sensor(self._floor, channel) ** 2 + _peer_limit(sizes, channel, in_use)
            for imu in range(window.imus):
                # Vibration that has just begun is not in the history yet, but its effect can be worked out.
                shaken = scatter.at(imu, channel) * share / (2.0 - share) / len(window.values)
                limit = common + approach(self._allowance, imu, channel, allowance.at(imu, channel), share)
                limit += SIGMAS**2 * max(self._usual.at(imu, channel), shaken)
                approach(
                    self._usual, imu, channel, min(sizes.at(imu, channel), 0.1 * limit), learning.at(0, imu)
                )
                self.exceeds.put(imu, channel, sizes.at(imu, channel) > limit)


class Symptoms:
    def __init__(self, count: int) -> None:
        self.outlier_limit: Matrix = filled(count, 6, inf)  # squared, for a single sample
        self.quick, self._slow = (
            Difference(count, QUICK_TIME, QUICK_FLOOR),
            Difference(count, SLOW_TIME, SLOW_FLOOR),
        )
        self._scatter: Matrix = zeros(count, 6)
        self._usual_scatter: Matrix = zeros(count, 6)
        self._usual_square: Matrix = zeros(count, 6)
        self._lasting: Matrix = zeros(count, 6)
        self._lasting_signal: Matrix = zeros(1, 6)
        self._age = self._lasting_spin = 0.0
        self._stuck = StuckWatch(count)

    def find(
        self, window: Window, drift: Matrix, timing_variance: Matrix, in_use: Matrix
    ) -> list[tuple[str, bool]]:
        """For each IMU, what is wrong or "", and whether that is plain without a vote."""
        self._age = min(self._age + window.dt, HISTORY_TIME)
        learning, allowance = window.presence.copy(), _allowance(window, timing_variance)
        learning.multiply_row(0, in_use)
        learning.scale(min(window.dt / self._age, 1.0))
        self._scatter.scale(1.0 - min(window.dt / 0.2, 1.0))
        self._scatter.add_matrix(window.scatter, min(window.dt / 0.2, 1.0))
        self.quick.update(window, allowance, self._scatter, in_use, learning)
        self._slow.update(window, allowance, self._scatter, in_use, learning)
        faults = self._drifted(window, drift, in_use)
        faults.add_matrix(self._noisy(window, allowance, in_use, learning), _NOISY)
        self._set_outlier_limit(window, allowance, in_use, learning)
        found = [("", False)] * window.imus
        for imu in range(window.imus):
            worst, blamed = 0.0, 0
            for channel in range(6):
                differs = max(self.quick.exceeds.at(imu, channel), self._slow.exceeds.at(imu, channel))
                fault = (
                    faults.at(imu, channel)
                    + _DIFFERS * differs
                    + _STUCK * self._stuck.is_stuck(window, imu, channel)
                )
                if fault > worst:
                    worst, blamed = fault, channel
            if worst >= _STUCK:
                found[imu] = f"{SENSORS[blamed // 3]} is stuck", True
            elif worst:
                found[imu] = (
                    describe(window, imu, blamed) if worst > _DRIFTED else f"{place(blamed)} has drifted",
                    False,
                )
        return found

    def _noisy(self, window: Window, allowance: Matrix, in_use: Matrix, learning: Matrix) -> Matrix:
        noisy = zeros(window.imus, 6)
        for channel in range(6):
            peers = _peer_limit(self._scatter, channel, in_use)
            for imu in range(window.imus):
                limit = of_sensor(NOISE_FLOOR, channel) ** 2 + allowance.at(imu, channel)
                limit += PEER_FACTOR**2 * self._usual_scatter.at(imu, channel)
                noisy.put(imu, channel, self._scatter.at(imu, channel) > limit + peers)
                seen = min(window.scatter.at(imu, channel), 0.3 * limit)
                approach(self._usual_scatter, imu, channel, seen, learning.at(0, imu))
        return noisy

    def _set_outlier_limit(self, window: Window, allowance: Matrix, in_use: Matrix, learning: Matrix) -> None:
        squares = window.scatter.copy()
        for channel in range(6):
            for imu in range(window.imus):
                squares.add(imu, channel, window.residual.at(imu, channel) ** 2)
            common = of_sensor(OUTLIER_FLOOR, channel) ** 2 + _peer_limit(squares, channel, in_use)
            for imu in range(window.imus):
                limit = common + allowance.at(imu, channel) + 5.0**2 * self._usual_square.at(imu, channel)
                self.outlier_limit.put(imu, channel, limit)
                approach(
                    self._usual_square,
                    imu,
                    channel,
                    min(squares.at(imu, channel), 0.2 * limit),
                    learning.at(0, imu),
                )

    def _drifted(self, window: Window, drift: Matrix, in_use: Matrix) -> Matrix:
        """Against the baseline, with no allowance for the IMU's past, which would grow along with a drift."""
        share, rate = min(window.dt / DRIFT_TIME, 1.0), window.signal.vector(0, 0)
        for channel in range(6):
            approach(self._lasting_signal, 0, channel, window.signal.at(0, channel), share)
            for imu in range(window.imus):
                approach(
                    self._lasting,
                    imu,
                    channel,
                    window.residual.at(imu, channel) + drift.at(imu, channel),
                    share,
                )
                if not in_use.at(0, imu):
                    self._lasting.put(imu, channel, self._slow.value.at(imu, channel))
        self._lasting_spin += share * (vector.dot(rate, rate) - self._lasting_spin)
        sizes, drifted = _squares_from_median(self._lasting, in_use), zeros(window.imus, 6)
        for channel in range(6):
            common = of_sensor(DRIFT_FLOOR, channel) ** 2 + _peer_limit(sizes, channel, in_use)
            common += (
                _scale_allowance(self._lasting_signal, channel)
                + (channel >= 3) * (UNKNOWN_ARM * self._lasting_spin) ** 2
            )
            for imu in range(window.imus):
                shaken = SIGMAS**2 * self._scatter.at(imu, channel) * 0.5 * share / len(window.values)
                drifted.put(imu, channel, sizes.at(imu, channel) > common + shaken)
        return drifted


def _allowance(window: Window, timing_variance: Matrix) -> Matrix:
    """The squared difference that the motion explains."""
    rate, spin_up, allowance = window.signal.vector(0, 0), window.spin_up(), timing_variance.copy()
    # The centripetal and tangential acceleration at the end of an unknown lever arm.
    swing = UNKNOWN_ARM**2 * (vector.dot(rate, rate) ** 2 + vector.dot(spin_up, spin_up))
    allowance.scale(4.0)
    for channel in range(6):
        for imu in range(window.imus):
            allowance.add(imu, channel, _scale_allowance(window.signal, channel) + (channel >= 3) * swing)
    return allowance


def _scale_allowance(signal: Matrix, channel: int) -> float:
    return (of_sensor(SCALE_TOLERANCE, channel) * vector.norm(triad(signal, 0, channel))) ** 2


def _squares_from_median(differences: Matrix, in_use: Matrix) -> Matrix:
    """In vibration the consensus of single samples is nearly their mean, and follows a small fault.

    Of three, the middle one would be left with no difference, and could not vouch for the others.
    """
    squares = zeros(differences.rows, 6)
    for channel in range(6):
        middle = median(differences, channel, in_use) if count_of(in_use) >= 4 else 0.0
        for imu in range(differences.rows):
            squares.put(imu, channel, (differences.at(imu, channel) - middle) ** 2)
    return squares


def _peer_limit(squares: Matrix, channel: int, in_use: Matrix) -> float:
    """From the second worst IMU: if that one differs as much, the cause is not a single IMU."""
    count = count_of(in_use)
    return PEER_FACTOR**2 * ranked(squares, channel, in_use, count - 2) if count >= 3 else 0.0
