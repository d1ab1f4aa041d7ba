"""The redundancy stage: samples of each IMU in, aligned and weighted frames out."""

from collections.abc import Iterable

import numpy as np

from attitude_fusion.errors import Notices
from attitude_fusion.geometry.types import ZERO, Array
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.redundancy.alignment import Aligned, Aligner
from attitude_fusion.redundancy.block import DURATION, Block, median
from attitude_fusion.redundancy.health import Health, State
from attitude_fusion.redundancy.monitor import Monitor
from attitude_fusion.redundancy.single_imu import SingleImu
from attitude_fusion.samples import SECOND, ArrayFrame, ImuSample, imu_sample

_ABSENT = (0.0,) * 6 + (1.0,) * 6
_OUTLIER_SHARE = 1e-6


class ImuArray:
    def __init__(self, settings: Settings, notices: Notices) -> None:
        self.upstream_bias = ZERO  # of a single stream that another node has fused
        self._index = {name: index for index, name in enumerate(settings.imus)}
        self._notices = notices
        self._single = SingleImu(settings.imus[0]) if len(settings.imus) == 1 else None
        self._aligner = Aligner(len(settings.imus), settings.fusion.max_wait)
        self._monitor = Monitor(settings.imus)
        self._in_use = [True] * len(settings.imus)
        self._stated = np.ones((len(settings.imus), 6))
        self._block_start: int | None = None
        self._block: tuple[list[Array], list[Array], list[list[bool]]] = ([], [], [])

    @property
    def healths(self) -> list[Health]:
        return [self._single.health] if self._single else self._monitor.healths

    def add(self, name: str, sample: ImuSample, arrival: int | None = None) -> list[ArrayFrame]:
        if self._single:
            if self._single.add(sample):
                self._report()
            return [ArrayFrame(sample, None, self.upstream_bias)]
        arrival = sample.t if arrival is None else arrival
        return self._frames(self._aligner.add(self._index[name], sample, arrival))

    def flush(self) -> list[ArrayFrame]:
        return self._frames(self._aligner.flush())

    def _frames(self, instants: Iterable[Aligned]) -> list[ArrayFrame]:
        frames = []
        for t, samples in instants:
            frames.append(self._combine(t, samples))
            if self._block_start is None:
                self._block_start = t
            elif t - self._block_start >= DURATION * SECOND and len(self._block[0]) > 1:
                self._learn(min((t - self._block_start) / SECOND, 0.5))
                self._block_start = t
        return frames

    def _combine(self, t: int, samples: list[ImuSample | None]) -> ArrayFrame:
        monitor = self._monitor
        present = [sample is not None for sample in samples]
        # With no IMU in good standing, a doubtful one is better than none.
        used = [i for i, here in enumerate(present) if here and self._in_use[i]] or [present.index(True)]
        table = np.array(
            [s.gyro + s.accel + s.gyro_variance + s.accel_variance if s else _ABSENT for s in samples]
        )
        everyone = table[:, :6] - monitor.offsets.values
        rows = slice(None) if len(used) == len(samples) else used
        values, variances = everyone[rows], (table[:, 6:] * monitor.weights.penalty)[rows]
        consensus, information = median(values), 1.0 / variances
        members = np.zeros_like(table)
        members[rows, 6:], outliers = information, None
        if len(used) >= 3 and monitor.warm:
            # A fault must not reach the output in the moment that it takes to be sure of it.
            outliers = (values - consensus) ** 2 > monitor.symptoms.outlier_limit[rows]
            information[outliers] *= _OUTLIER_SHARE
        variance = 1.0 / information.sum(axis=0)
        mean = (information * values).sum(axis=0) * variance
        cleaned = values if outliers is None else np.where(outliers, mean, values)
        members[rows, :6] = cleaned + monitor.drift[rows]
        if monitor.doubt is not None:
            variance += monitor.doubt
        if all(present):
            self._stated = table[:, 6:]
        else:
            for health, here in zip(monitor.healths, present, strict=True):
                health.missed += health.in_use and not here
            everyone[np.logical_not(present)], self._stated[present] = consensus, table[present, 6:]
        for record, item in zip(self._block, (everyone, consensus, present), strict=True):
            record.append(item)  # type: ignore[attr-defined]
        frame = next(filter(None, samples)).frame
        fused = imu_sample(t, mean.tolist(), variance.tolist(), frame)
        return ArrayFrame(fused, members, monitor.accel_bias, monitor.doubt is not None)

    def _learn(self, dt: float) -> None:
        monitor, block = self._monitor, Block.of(dt, *self._block)
        self._block = ([], [], [])
        for health, presence in zip(monitor.healths, block.presence, strict=True):
            if presence and health.state is State.WAITING and not monitor.warm:
                health.admit()
        monitor.update(block, self._stated)
        self._in_use = [health.in_use or not monitor.warm for health in monitor.healths]
        for health, stream in zip(monitor.healths, self._aligner.streams, strict=True):
            stream.clock_offset = round(health.clock_offset * SECOND)
            health.rate = (
                SECOND / stream.period if stream.period and health.state is not State.SILENT else 0.0
            )
        self._report()

    def _report(self) -> None:
        for health in self.healths:
            if health.state in (State.FAULTY, State.SILENT, State.SUSPECT):
                key = f"{health.name} {health.state.value}"
                self._notices.say(key, f"IMU '{health.name}' is {health.state.value}: {health.reason}.")
