# Compiled by Cython.
"""Many samples of several sensors, held as arrays, in the order in which they arrived."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from attitude_fusion.kernel.integers import Integers
from attitude_fusion.kernel.matrix import Matrix, of
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.samples import ImuSample
from attitude_fusion.kernel.types import Array


class Column:
    """One sensor's samples. Those of a slow sensor are simply a list."""

    def __init__(self, samples: list[Any]) -> None:
        self._samples = samples

    def sample(self, row: int) -> Any:
        return self._samples[row]


class Table(Column):
    """A fast sensor's: the stamps, and a row of numbers for each."""

    def __init__(self, stamps: Array, rows: Array, frame: str) -> None:
        self.stamps = Integers(stamps)
        self.rows: Matrix = of(rows)
        self.frame = frame


class ImuTable(Table):
    """Rate and force, perhaps followed by their variances."""

    def sample(self, row: int) -> Any:
        rows = self.rows
        sample = ImuSample(self.stamps.at(row), rows.vector(row, 0), rows.vector(row, 3))
        if rows.columns > 6:
            sample.gyro_variance, sample.accel_variance = rows.vector(row, 6), rows.vector(row, 9)
        sample.frame = self.frame
        return sample


@dataclass
class SampleBlock(Record):
    names: list[str]  # of the columns; one with an empty name is left out
    columns: list[Column]
    owners: Integers  # the column of each sample
    arrivals: Integers

    def events(self) -> Iterator[tuple[str, Any, int]]:
        """The name, sample and time of arrival of each."""
        rows = [0] * len(self.columns)
        for owner, arrival in zip(self.owners.array.tolist(), self.arrivals.array.tolist(), strict=True):
            rows[owner] += 1
            if self.names[owner]:
                yield self.names[owner], self.columns[owner].sample(rows[owner] - 1), arrival


def block_of(events: Iterable[Any]) -> SampleBlock:
    """Each is a name, a sample and, unless that is its stamp, the time of arrival."""
    numbers: dict[str, int] = {}
    samples: list[list[Any]] = []
    owners, arrivals = [], []
    for event in events:
        owner = numbers.setdefault(event[0], len(numbers))
        if owner == len(samples):
            samples.append([])
        samples[owner].append(event[1])
        owners.append(owner)
        arrivals.append(event[2] if len(event) > 2 else event[1].t)
    return SampleBlock(
        list(numbers), [Column(each) for each in samples], Integers(owners), Integers(arrivals)
    )
