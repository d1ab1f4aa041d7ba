"""What one topic's raw messages show: rate, jitter, delay, noise, and which way is up."""

from array import array
from math import sqrt

import numpy as np

from attitude_fusion.kernel.types import Array
from attitude_fusion.samples import SECOND, Sample
from attitude_fusion.sensors.sensor import Input

MOST_SAMPLES = 200_000
_SD_PER_MEDIAN = 1.4826


class Stream:
    def __init__(self, topic: str, input: Input) -> None:
        self.topic, self.input = topic, input
        self.count = 0
        self.frame = ""
        self._stamps, self._arrivals, self._values = array("q"), array("q"), array("d")

    def add(self, arrival: int, sample: Sample) -> None:
        self.count += 1
        if self.count <= MOST_SAMPLES:
            self.frame = getattr(sample, "frame", "")
            self._stamps.append(sample.t)
            self._arrivals.append(arrival)
            self._values.extend(self.input.channel.numbers(sample))

    def timing(self) -> tuple[float, float] | None:
        """The rate in Hz, and the standard deviation of the period in seconds. Gaps count in neither."""
        for times in (self._stamps, self._arrivals):
            steps = np.diff(np.array(times)) / SECOND
            forward = steps[steps > 0.0]
            if 2 * len(forward) > len(steps):
                usual = forward[forward <= 5.0 * np.sort(forward)[len(forward) * 9 // 10]]
                return 1.0 / float(usual.mean()), float(usual.std())
        return None

    def delay(self) -> float | None:
        """Arrival less stamp, in seconds."""
        stamps = np.array(self._stamps)
        delays = (np.array(self._arrivals) - stamps)[stamps > 0]
        return float(np.median(delays)) / SECOND if len(delays) else None

    def values(self, columns: slice = slice(None)) -> Array:
        """A row for each sample that is finite in those columns."""
        if not self._stamps:
            return np.zeros((0, 3))
        rows = np.array(self._values).reshape(len(self._stamps), -1)[:, columns]
        finite: Array = rows[(np.abs(rows) < 1e30).all(axis=1)]
        return finite

    def noise(self, columns: slice = slice(None)) -> float | None:
        """White noise per sample, in the messages' unit. Third differences remove the motion."""
        rows = self.values(columns)
        if len(rows) < 10:
            return None
        jumps = np.abs(np.diff(rows, 3, axis=0))
        # The median of a coarsely quantised signal is zero.
        typical = float(np.median(jumps)) or float(jumps.mean())
        return _SD_PER_MEDIAN * typical / sqrt(20.0)
