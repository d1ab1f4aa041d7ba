# Compiled by Cython.
"""Keeps a node's samples for the inspection, at little cost to the node."""

import pickle
from typing import Any

from attitude_fusion.kernel.integers import Integers
from attitude_fusion.kernel.matrix import Matrix, zeros
from attitude_fusion.kernel.sample_block import Column, ImuTable, SampleBlock
from attitude_fusion.kernel.samples import ImuSample
from attitude_fusion.samples import RelayedFrame

MOST_SAMPLES = 60_000  # 7 MB of an IMU's


class Tape:
    """Samples cost far less a second's worth at a time, so they wait until `wind` packs them."""

    def __init__(self) -> None:
        self.start = self.end = 0  # the first and the last arrival, also of those that found it full
        self.blocks: list[bytes] = []  # pickled, which leaves no work for the garbage collector
        self._count = 0
        self._numbers: dict[str, int] = {}
        self._samples: list[list[Any]] = []
        self._owners, self._arrivals = Integers(), Integers()

    def add(self, source: str, sample: Any, arrival: int) -> None:
        self.start, self.end = self.start or arrival, arrival
        if self.is_full():
            return
        owner: int = self._numbers.setdefault(source, len(self._numbers))
        if owner == len(self._samples):
            self._samples.append([])
        samples: list[Any] = self._samples[owner]
        samples.append(sample.frame.fused if type(sample) is RelayedFrame else sample)
        self._owners.append(owner)
        self._arrivals.append(arrival)
        self._count += 1

    def is_full(self) -> bool:
        return self._count >= MOST_SAMPLES

    def wind(self) -> None:
        if self._samples:
            columns = [_column_of(samples) for samples in self._samples]
            self.blocks.append(pickle.dumps((list(self._numbers), columns, self._owners, self._arrivals)))
            self._numbers, self._samples, self._owners, self._arrivals = {}, [], Integers(), Integers()

    def erase(self) -> None:
        self.wind()
        self.blocks, self._count, self.start, self.end = [], 0, 0, 0


def unpacked(block: bytes) -> SampleBlock:
    names, columns, owners, arrivals = pickle.loads(block)
    columns = [ImuTable(*each) if isinstance(each, tuple) else Column(each) for each in columns]
    return SampleBlock(names, columns, owners, arrivals)


def _column_of(samples: list[Any]) -> Any:
    """What an `ImuTable` is made of, or else the samples as they are."""
    rows: Matrix = zeros(len(samples), 12)
    stamps = Integers()
    for row in range(len(samples)):
        if not isinstance(samples[row], ImuSample):
            return samples
        sample: ImuSample = samples[row]
        first: ImuSample = samples[0]
        if sample.orientation is not None or sample.frame != first.frame:
            return samples
        stamps.append(sample.t)
        rows.put_vector(row, 0, sample.gyro)
        rows.put_vector(row, 3, sample.accel)
        rows.put_vector(row, 6, sample.gyro_variance)
        rows.put_vector(row, 9, sample.accel_variance)
    return stamps.array, rows.array, samples[0].frame
