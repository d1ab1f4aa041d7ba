"""Everything that the array learns between instants: offsets, clocks, scales, weights and health."""

from collections.abc import Sequence

import numpy as np

from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import ZERO, Array
from attitude_fusion.redundancy.block import Block
from attitude_fusion.redundancy.calibration_quality import calibration_penalties
from attitude_fusion.redundancy.clocks import Clocks
from attitude_fusion.redundancy.health import Health, State
from attitude_fusion.redundancy.offsets import Offsets
from attitude_fusion.redundancy.scales import Scales
from attitude_fusion.redundancy.symptoms import Symptoms
from attitude_fusion.redundancy.weights import Weights

WARM_UP = 1.0  # seconds before the offsets are known well enough to judge anyone
BIAS_TIME = 2.0  # seconds over which the expected bias moves, since the tilt moves with it
DISAGREEMENT_TIME = 1.0  # seconds over which an unresolved disagreement is taken to hold


class Monitor:
    def __init__(self, names: Sequence[str]) -> None:
        count = len(names)
        self.healths = [Health(name) for name in names]
        self.offsets, self.clocks, self.weights = Offsets(count), Clocks(count), Weights(count)
        self.scales, self.symptoms = Scales(count), Symptoms(count)
        self.accel_bias = ZERO  # that the fused samples have, if the precise IMUs have none
        self.doubt: Array | None = None  # variance per sample to add while two IMUs disagree
        self.drift = self.offsets.drift
        self._age, self._penalties = 0.0, np.ones(count)

    @property
    def warm(self) -> bool:
        return self._age > WARM_UP

    def update(self, block: Block, stated: Array) -> None:
        self._age += block.dt
        heard = block.presence > 0.0
        in_use = heard & [health.in_use for health in self.healths]
        in_use = in_use if in_use.any() else heard
        timing_variance = self.clocks.variance[:, None] * self.clocks.slope**2
        found = self.symptoms.find(block, self.offsets.drift, timing_variance, in_use)
        found = found if self.warm else [("", False)] * len(found)
        self._judge(block, found, in_use)
        trusted = np.array(
            [_offset_may_move(h, symptom) for h, (symptom, _) in zip(self.healths, found, strict=True)]
        )
        self.weights.update(block, stated, in_use, self._judge_calibration(block, in_use))
        information = in_use[:, None] / (stated * self.weights.penalty)
        shares = information / information.sum(axis=0)
        self.offsets.update(block, shares, trusted)
        self.drift = self.offsets.drift
        if heard.sum() > 1 and self.doubt is None:
            self.clocks.update(block)
        for health, share, offset in zip(
            self.healths, shares[:, 0].tolist(), self.clocks.offsets.tolist(), strict=True
        ):
            health.weight, health.clock_offset = share, offset
        self.doubt = None
        if in_use.sum() == 2 and any(health.state is State.SUSPECT for health in self.healths):
            difference = abs(self.symptoms.difference(self.offsets.drift)[in_use]).max(axis=0)
            self.doubt = difference**2 * (DISAGREEMENT_TIME * len(block.values) / block.dt)

    def _judge_calibration(self, block: Block, in_use: Array) -> Array:
        if self.scales.update(block, self.offsets.values, in_use):
            self._penalties = calibration_penalties(self.scales)
        penalties = self._penalties
        # The offsets hold the fused bias where it began, at the mean of all, whoever is trusted later.
        moved_weight = 1.0 / (penalties * (1.0 / penalties).sum()) - 1.0 / len(penalties)
        shown = vector.of(-moved_weight @ self.offsets.baseline[:, 3:])
        self.accel_bias = vector.blend(self.accel_bias, shown, block.dt / BIAS_TIME)
        return penalties

    def _judge(self, block: Block, found: list[tuple[str, bool]], in_use: Array) -> None:
        voters = int(in_use.sum())
        accused = sum(bool(symptom) for (symptom, _), voting in zip(found, in_use, strict=True) if voting)
        anyone_else = any(
            health.in_use and presence for health, presence in zip(self.healths, block.presence, strict=True)
        )
        for imu, (health, (symptom, plain)) in enumerate(zip(self.healths, found, strict=True)):
            presence, before = float(block.presence[imu]), health.state
            outvoted = voters >= 3 and 2 * accused < voters
            if symptom and not plain and voters == 2 and health.in_use:
                symptom = f"disagrees with the other IMU in {symptom.split()[0]}; the aids must decide"
            if before in (State.WAITING, State.SILENT) and presence:
                self.offsets.forget(imu)
                symptom = ""
            health.update(block.dt, presence, symptom, outvoted or (plain and voters > 1))
            if health.state is State.FAULTY and before is not State.FAULTY:
                self.offsets.revert(imu)
            if presence and health.state is State.PROBATION and not anyone_else:
                health.admit()


def _offset_may_move(health: Health, symptom: str) -> bool:
    """An offset must not swallow a fault while it is being confirmed, nor afterwards."""
    return health.state not in (State.FAULTY, State.SUSPECT) and not (symptom and health.in_use)
