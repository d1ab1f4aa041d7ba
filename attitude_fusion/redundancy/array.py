"""The redundancy stage: samples of each IMU in, aligned and weighted frames out."""

from collections.abc import Iterable

import numpy as np

from attitude_fusion.parameters.settings import Settings
from attitude_fusion.redundancy.alignment import Aligned, Aligner
from attitude_fusion.samples import ArrayFrame, ImuSample


class ImuArray:
    def __init__(self, settings: Settings) -> None:
        self._index = {name: index for index, name in enumerate(settings.imus)}
        self._aligner = Aligner(len(settings.imus), settings.fusion.max_wait)

    def add(self, name: str, sample: ImuSample) -> list[ArrayFrame]:
        if len(self._index) == 1:
            return [ArrayFrame(sample, (sample,))]
        return self._combine(self._aligner.add(self._index[name], sample))

    def flush(self) -> list[ArrayFrame]:
        return self._combine(self._aligner.flush())

    def _combine(self, instants: Iterable[Aligned]) -> list[ArrayFrame]:
        return [
            ArrayFrame(_weighted_mean(t, list(filter(None, samples))), tuple(samples))
            for t, samples in instants
        ]


def _weighted_mean(t: int, samples: list[ImuSample]) -> ImuSample:
    table = np.array([s.gyro + s.accel + s.gyro_variance + s.accel_variance for s in samples])
    information = 1.0 / table[:, 6:]
    variance = 1.0 / information.sum(axis=0)
    a, b, c, d, e, f = ((information * table[:, :6]).sum(axis=0) * variance).tolist()
    g, h, i, j, k, m = variance.tolist()
    return ImuSample(t, (a, b, c), (d, e, f), (g, h, i), (j, k, m), samples[0].frame)
