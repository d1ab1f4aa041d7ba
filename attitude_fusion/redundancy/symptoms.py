"""The tests that compare each IMU with the rest.

Every limit grows with the motion, with what the other IMUs show at that moment and with the IMU's own
past, because healthy IMUs on one airframe differ by anything from 0.5 to 10°/s.
"""

from math import radians

import numpy as np

from attitude_fusion.geometry.types import Array
from attitude_fusion.redundancy.block import Block, median, per_channel, per_sensor
from attitude_fusion.redundancy.fault_names import SENSORS, describe, place
from attitude_fusion.redundancy.stuck import StuckWatch

SCALE_TOLERANCE = per_channel(0.04, 0.08)  # of the signal: scale and alignment errors, by the data sheets
UNKNOWN_ARM = 0.15  # m by which an IMU may sit elsewhere than its mount says
HISTORY_TIME = 10.0  # s: about one phase of a flight
PEER_FACTOR = 3.0  # times the second worst IMU, which chance hardly gives
SIGMAS = 4.0  # chance gives this once in 15,000 blocks
# In rad/s and m/s²: just above what sound IMUs on one airframe differ by, over each span of time.
QUICK_TIME, QUICK_FLOOR = 0.1, per_channel(radians(3.0), 1.5)
SLOW_TIME, SLOW_FLOOR = 1.0, per_channel(radians(1.0), 0.6)
DRIFT_TIME, DRIFT_FLOOR = 3.0, per_channel(radians(1.0), 0.8)
NOISE_FLOOR = per_channel(radians(12.0), 4.0)  # in their scatter
OUTLIER_FLOOR = per_channel(radians(3.0), 2.0)  # in single samples


class _Difference:
    """The difference from the consensus, low-passed over one time scale."""

    def __init__(self, count: int, time: float, floor: Array) -> None:
        self.value = np.zeros((count, 6))
        self._time, self._floor_squared = time, floor**2
        self._usual = np.zeros((count, 6))
        self._allowance = np.zeros((count, 6))

    def exceeds(
        self, block: Block, allowance: Array, scatter: Array, in_use: Array, learning: Array
    ) -> Array:
        share = min(block.dt / self._time, 1.0)
        self.value += share * (block.residual - self.value)
        self._allowance += share * (allowance - self._allowance)
        size = _from_median(self.value, in_use) ** 2
        # Vibration that has just begun is not in the history yet, but its effect can be worked out.
        usual = np.maximum(self._usual, scatter * (share / (2.0 - share) / len(block.values)))
        limit = self._floor_squared + self._allowance + SIGMAS**2 * usual + _peer_limit(size, in_use)
        self._usual += learning * (np.minimum(size, 0.1 * limit) - self._usual)
        return np.asarray(size > limit)


class Symptoms:
    def __init__(self, count: int) -> None:
        self.outlier_limit = np.full((count, 6), np.inf)  # squared, for a single sample
        self._quick = _Difference(count, QUICK_TIME, QUICK_FLOOR)
        self._slow = _Difference(count, SLOW_TIME, SLOW_FLOOR)
        self._scatter, self._usual_square, self._lasting = np.zeros((3, count, 6))
        self._lasting_signal, self._lasting_spin = np.zeros(6), 0.0
        self._usual_scatter = np.zeros((count, 6))
        self._age = 0.0
        self._stuck = StuckWatch(count)

    def difference(self, drift: Array) -> Array:
        return np.asarray(self._quick.value + drift)

    def find(
        self, block: Block, drift: Array, timing_variance: Array, in_use: Array
    ) -> list[tuple[str, bool]]:
        """For each IMU, what is wrong or "", and whether that is plain without a vote."""
        self._age = min(self._age + block.dt, HISTORY_TIME)
        learning = (block.presence * in_use * min(block.dt / self._age, 1.0))[:, None]
        allowance = SCALE_TOLERANCE**2 * 3.0 * per_sensor(block.signal**2) + 4.0 * timing_variance
        allowance[:, 3:] += _swing_squared(block)
        self._scatter += min(block.dt / 0.2, 1.0) * (block.scatter - self._scatter)
        differs = self._quick.exceeds(block, allowance, self._scatter, in_use, learning)
        differs |= self._slow.exceeds(block, allowance, self._scatter, in_use, learning)
        drifted = self._drifted(block, drift, in_use)
        noise_limit = NOISE_FLOOR**2 + allowance + PEER_FACTOR**2 * self._usual_scatter
        noisy = self._scatter > noise_limit + _peer_limit(self._scatter, in_use)
        self._usual_scatter += learning * (np.minimum(block.scatter, 0.3 * noise_limit) - self._usual_scatter)
        square = block.scatter + block.residual**2
        peers = _peer_limit(square, in_use)
        self.outlier_limit = OUTLIER_FLOOR**2 + allowance + 5.0**2 * self._usual_square + peers
        self._usual_square += learning * (np.minimum(square, 0.2 * self.outlier_limit) - self._usual_square)
        stuck = self._stuck.update(block)
        found = [("", False)] * len(drift)
        for imu in np.flatnonzero((differs | drifted | noisy | stuck).any(axis=1)):
            channel = int(np.argmax(8 * stuck[imu] + 4 * differs[imu] + 2 * noisy[imu] + drifted[imu]))
            if stuck[imu, channel]:
                found[imu] = f"{SENSORS[channel // 3]} is stuck", True
            elif differs[imu, channel] or noisy[imu, channel]:
                found[imu] = describe(block, int(imu), channel), False
            else:
                found[imu] = f"{place(channel)} has drifted", False
        return found

    def _drifted(self, block: Block, drift: Array, in_use: Array) -> Array:
        """Against the baseline, with no allowance for the IMU's past, which would grow along with a drift."""
        share = min(block.dt / DRIFT_TIME, 1.0)
        self._lasting += share * (block.residual + drift - self._lasting) * in_use[:, None]
        self._lasting[~in_use] = self._slow.value[~in_use]
        self._lasting_signal += share * (block.signal - self._lasting_signal)
        allowance = SCALE_TOLERANCE**2 * 3.0 * per_sensor(self._lasting_signal**2)
        self._lasting_spin += share * (float(block.signal[:3] @ block.signal[:3]) - self._lasting_spin)
        allowance[3:] += (UNKNOWN_ARM * self._lasting_spin) ** 2
        allowance = allowance + SIGMAS**2 * self._scatter * (0.5 * share / len(block.values))
        size = _from_median(self._lasting, in_use) ** 2
        return np.asarray(size > DRIFT_FLOOR**2 + allowance + _peer_limit(size, in_use))


def _swing_squared(block: Block) -> float:
    """The centripetal and tangential acceleration at the end of an unknown lever arm."""
    rate, spin_up = block.signal[:3], block.spin_up
    return UNKNOWN_ARM**2 * float((rate @ rate) ** 2 + spin_up @ spin_up)


def _from_median(differences: Array, in_use: Array) -> Array:
    """In vibration the consensus of single samples is nearly their mean, and follows a small fault.

    Of three, the middle one would be left with no difference, and could not vouch for the others.
    """
    return differences - median(differences[in_use]) if in_use.sum() >= 4 else differences


def _peer_limit(squares: Array, in_use: Array) -> Array | float:
    """From the second worst IMU: if that one differs as much, the cause is not a single IMU."""
    if in_use.sum() < 3:
        return 0.0
    return np.asarray(PEER_FACTOR**2 * np.sort(squares[in_use], axis=0)[-2])
