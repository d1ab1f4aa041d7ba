# Compiled by Cython.
"""Everything that the array learns between instants: offsets, clocks, scales, weights and health."""

from collections.abc import Sequence

import numpy as np

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.matrix import Matrix, filled, of, zeros
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.redundancy.calibration_quality import calibration_penalties
from attitude_fusion.redundancy.clocks import Clocks
from attitude_fusion.redundancy.health import FAULTY, PROBATION, SILENT, SUSPECT, WAITING, Health
from attitude_fusion.redundancy.offsets import Offsets
from attitude_fusion.redundancy.scales import Scales
from attitude_fusion.redundancy.symptoms import Symptoms
from attitude_fusion.redundancy.weighting import shares_of, weigh
from attitude_fusion.redundancy.window import Window, count_of, ranked

WARM_UP = 1.0  # seconds before the offsets are known well enough to judge anyone
BIAS_TIME = 2.0  # seconds over which the expected bias moves, since the tilt moves with it
DISAGREEMENT_TIME = 1.0  # seconds over which an unresolved disagreement is taken to hold
FAULTY_ERROR = (0.3, 3.0)  # rad/s and m/s², of an IMU that was put out
REVIEW_TIME = 0.5  # seconds of turning between two looks at the calibrations, which are slow to show


class Monitor:
    def __init__(self, names: Sequence[str]) -> None:
        count = len(names)
        self.healths: list[Health] = [Health(name) for name in names]
        self.offsets, self.clocks = Offsets(count), Clocks(count)
        self.scales, self.symptoms = Scales(count), Symptoms(count)
        self.accel_bias = ZERO  # that the fused samples have, if the precise IMUs have none
        self.dispute_variance: Matrix | None = None  # to add to each sample while two IMUs disagree
        self._age = self._turning_time = 0.0
        self._calibration: Matrix = filled(count, 1, 1.0)  # the factor of each IMU's stated variances

    def is_warm(self) -> bool:
        return self._age > WARM_UP

    def members(self, stated: Matrix, used: Matrix) -> Matrix:
        """A table of them with only the weights filled in. The best calibrated is as good as it states."""
        members, least = zeros(stated.rows, 12), ranked(self._calibration, 0, used, 0)
        for imu in range(stated.rows):
            weigh(members, imu, stated, used.at(0, imu) * least / self._calibration.at(imu, 0))
        return members

    def update(self, window: Window, stated: Matrix) -> None:
        health: Health
        self._age += window.dt
        heard, in_use, trusted = zeros(1, window.imus), zeros(1, window.imus), zeros(1, window.imus)
        for imu in range(window.imus):
            health = self.healths[imu]
            heard.put(0, imu, window.presence.at(0, imu) > 0.0)
            in_use.put(0, imu, heard.at(0, imu) * health.is_in_use())
        in_use = in_use if count_of(in_use) else heard
        found = self.symptoms.find(window, self.offsets.drift, self.clocks.timing_variance(), in_use)
        found = found if self.is_warm() else [("", False)] * window.imus
        self._judge(window, found, in_use)
        self._judge_calibration(window, in_use)
        shares, is_disputed = shares_of(self.members(stated, in_use), in_use), False
        for imu in range(window.imus):
            health = self.healths[imu]
            # An offset must not swallow a fault while it is being confirmed, nor afterwards.
            is_accused = (
                health.state is FAULTY or health.state is SUSPECT or (found[imu][0] and health.is_in_use())
            )
            trusted.put(0, imu, not is_accused)
            is_disputed = is_disputed or health.state is SUSPECT
        self.offsets.update(window, shares, in_use, trusted)
        if count_of(heard) > 1 and self.dispute_variance is None:
            self.clocks.update(window)
        for imu in range(window.imus):
            health = self.healths[imu]
            health.weight, health.clock_offset = shares.at(imu, 0), self.clocks.offsets.at(0, imu)
        self.dispute_variance = None
        if is_disputed and count_of(in_use) == 2:
            self.dispute_variance = self._dispute(window, in_use)
        elif self._has_only_faulty(in_use):
            self.dispute_variance = of(
                np.repeat(FAULTY_ERROR, 3) ** 2 * DISAGREEMENT_TIME * len(window.values) / window.dt
            )

    def _has_only_faulty(self, in_use: Matrix) -> bool:
        for imu in range(in_use.columns):
            if in_use.at(0, imu) and self.healths[imu].state is not FAULTY:
                return False
        return count_of(in_use) > 0

    def _dispute(self, window: Window, in_use: Matrix) -> Matrix:
        squares = zeros(1, 6)
        for imu in range(window.imus):
            for channel in range(6 if in_use.at(0, imu) else 0):
                difference = self.symptoms.quick.value.at(imu, channel) + self.offsets.drift.at(imu, channel)
                squares.put(0, channel, max(squares.at(0, channel), difference * difference))
        squares.scale(DISAGREEMENT_TIME * len(window.values) / window.dt)
        return squares

    def _judge_calibration(self, window: Window, in_use: Matrix) -> None:
        self._turning_time += window.dt * self.scales.update(window, self.offsets.values, in_use)
        if self._turning_time > REVIEW_TIME:
            self._turning_time, self._calibration = 0.0, of(calibration_penalties(self.scales)).transposed()
        total, shown = 0.0, ZERO
        for imu in range(window.imus):
            total += 1.0 / self._calibration.at(imu, 0)
        # The offsets hold the fused bias where it began, at the mean of all, whoever is trusted later.
        for imu in range(window.imus):
            baseline = vector.subtract(self.offsets.values.vector(imu, 3), self.offsets.drift.vector(imu, 3))
            shown = vector.add(
                shown, baseline, 1.0 / window.imus - 1.0 / (self._calibration.at(imu, 0) * total)
            )
        self.accel_bias = vector.blend(self.accel_bias, shown, window.dt / BIAS_TIME)

    def _judge(self, window: Window, found: list[tuple[str, bool]], in_use: Matrix) -> None:
        health: Health
        voters, accused, anyone_else = count_of(in_use), 0, False
        for imu in range(window.imus):
            health = self.healths[imu]
            accused += bool(found[imu][0]) and in_use.at(0, imu) > 0.0
            anyone_else = anyone_else or (health.is_in_use() and window.presence.at(0, imu) > 0.0)
        outvoted: bool = voters >= 3 and 2 * accused < voters
        for imu in range(window.imus):
            health, (symptom, plain) = self.healths[imu], found[imu]
            presence, before = window.presence.at(0, imu), health.state
            if symptom and not plain and voters == 2 and health.is_in_use():
                symptom = f"disagrees with the other IMU in {symptom.split()[0]}; the aids must decide"
            if (before is WAITING or before is SILENT) and presence:
                self.offsets.forget(imu)
                symptom = ""
            elif before is FAULTY and not anyone_else:  # it has nobody to agree with
                symptom = health.reason
            health.update(window.dt, presence, symptom, outvoted or (plain and voters > 1))
            if health.state is FAULTY and before is not FAULTY:
                self.offsets.revert(imu)
            if presence and health.state is PROBATION and not anyone_else:
                health.admit()
