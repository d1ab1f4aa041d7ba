"""Each sensor's raw samples, boiled down to what can be plotted, in bounded memory."""

from array import array
from math import radians

import numpy as np

from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel.types import Array
from attitude_fusion.preprocessing.clipping import LEAST_RANGE
from attitude_fusion.preprocessing.imu import LEAST_ACCEL_RANGE
from attitude_fusion.samples import SECOND, Sample
from attitude_fusion.sensors.sensor import Input

CAPACITY = 1500  # runs of samples in one line
BLOCK = 4096  # samples that are boiled down at once
SEGMENT = 256  # samples of one spectrum


class Envelope:
    """The least and the greatest of each run of rows, so that no peak is lost. The runs grow as needed."""

    def __init__(self, columns: int) -> None:
        self.t, self.low, self.high = np.zeros(0), np.zeros((0, columns)), np.zeros((0, columns))
        self._run = 1

    def add(self, t: Array, rows: Array) -> None:
        starts = np.arange(0, len(t), self._run)
        self.t = np.r_[self.t, t[starts]]
        self.low = np.r_[self.low, np.fmin.reduceat(rows, starts)]
        self.high = np.r_[self.high, np.fmax.reduceat(rows, starts)]
        while len(self.t) > CAPACITY:
            pairs, self._run = np.arange(0, len(self.t), 2), 2 * self._run
            self.t = self.t[pairs]
            self.low, self.high = np.fmin.reduceat(self.low, pairs), np.fmax.reduceat(self.high, pairs)

    def line(self, column: int) -> tuple[Array, Array]:
        if self._run == 1:
            return self.t, self.low[:, column]
        return self.t.repeat(2), np.column_stack([self.low[:, column], self.high[:, column]]).ravel()


class Trace:
    """`values` has a column for each line of the channel's plots."""

    def __init__(self, input: Input) -> None:
        self.input, self._width = input, sum(len(plot.lines) for plot in input.channel.plots)
        self.values, self.intervals = Envelope(self._width), Envelope(1)
        self._waiting = array("d")
        self._last: Array | None = None

    def add(self, sample: Sample, arrival: int) -> None:
        self._waiting.append((sample.t or arrival) / SECOND)
        for plot in self.input.channel.plots:
            self._waiting.extend(plot.numbers(sample))
        if len(self._waiting) >= BLOCK * (1 + self._width):
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            rows, self._waiting = np.array(self._waiting).reshape(-1, 1 + self._width), array("d")
            rows[~(abs(rows) < 1e30)] = np.nan
            steps = np.diff(rows, axis=0, prepend=np.nan * rows[:1] if self._last is None else self._last)
            self._last = rows[-1:]
            self._take(rows[:, 0], rows[:, 1:], steps)

    def _take(self, t: Array, values: Array, steps: Array) -> None:
        self.values.add(t, values)
        self.intervals.add(t, steps[:, :1])


class ImuTrace(Trace):
    """It adds vibration, its spectrum, and clipping."""

    def __init__(self, input: Input, gyro_unit: str, accel_unit: str) -> None:
        super().__init__(input)
        self.vibration, self.clipping = Envelope(1), Envelope(2)  # clipping of the gyro and the accelerometer
        self.clipped = np.zeros(2, dtype=int)
        gyro, accel = (
            radians(1.0) if gyro_unit == "deg/s" else 1.0,
            STANDARD_GRAVITY if accel_unit == "g" else 1.0,
        )
        self._to_si, self._largest = (
            np.repeat([gyro, accel], 3),
            np.repeat([LEAST_RANGE, LEAST_ACCEL_RANGE], 3),
        )
        self._power, self._segments, self._period = np.zeros((SEGMENT // 2 + 1, 6)), 0, 0.0

    def spectrum(self) -> tuple[Array, Array] | None:
        """Frequencies, and the amplitude density of the six channels, by Welch's method."""
        if not (self._segments and self._period > 0.0):
            return None
        density = 2.0 * self._period * self._power / self._segments / np.sum(np.hanning(SEGMENT) ** 2)
        return np.fft.rfftfreq(SEGMENT, self._period)[1:], np.sqrt(density[1:])

    def _take(self, t: Array, values: Array, steps: Array) -> None:
        values, changes = values * self._to_si, np.nan_to_num(steps[:, 1:]) * self._to_si
        super()._take(t, values, steps)
        # PX4's measure: the change from sample to sample, smoothed.
        window = np.ones(min(50, len(t)))
        jumps = np.linalg.norm(changes[:, 3:], axis=1)
        self.vibration.add(
            t, (np.convolve(jumps, window, "same") / np.convolve(1 + 0 * t, window, "same"))[:, None]
        )
        largest = np.fmax.accumulate(np.fmax(abs(values), self._largest))
        held = (abs(values) >= largest) & (changes == 0.0) & changes.any(axis=1)[:, None]
        self._largest, clips = largest[-1], held.reshape(-1, 2, 3).any(axis=2)
        self.clipping.add(t, self.clipped + clips.cumsum(axis=0) + 0.0)
        self.clipped += clips.sum(axis=0)
        if whole := len(t) // SEGMENT:
            segments = np.nan_to_num(values[: whole * SEGMENT]).reshape(whole, SEGMENT, 6)
            tapered = (segments - segments.mean(axis=1, keepdims=True)) * np.hanning(SEGMENT)[:, None]
            self._power += (abs(np.fft.rfft(tapered, axis=1)) ** 2).sum(axis=0)
            self._segments, self._period = self._segments + whole, float(np.nanmedian(steps[:, 0]))
