"""Brings the IMU streams to common instants. It tells time by stamps and arrivals alone."""

from collections import deque
from collections.abc import Iterator
from math import inf
from statistics import median_low

from attitude_fusion.geometry import vector
from attitude_fusion.samples import SECOND, ImuSample

BUFFER_LENGTH = 2500  # samples: the longest wait and clock offset, at 2 kHz
GRACE_PERIODS = 1.5  # how much later than usual an IMU may be before the output goes on without it
LONGEST_BRIDGE = 3.5  # periods that interpolation may span
# Until the stalls are known, every IMU gets the longest wait. The first half of that time teaches nothing,
# because preprocessors hold their first samples back on purpose.
START_TIME = 3 * SECOND
LATENESS_MEMORY = 2.0 * SECOND  # several bursts of the slowest driver
LAG_GROWTH = 0.25  # s per s: a lasting lag is learned within a second
# A computer that has held one IMU up will do so again, to any of them and perhaps for longer.
STALL_MEMORY, STALL_MARGIN = 30.0 * SECOND, 3.0

Aligned = tuple[int, list[ImuSample | None]]


class Stream:
    """One IMU's recent samples. Times are nanoseconds."""

    def __init__(self) -> None:
        self.samples: deque[ImuSample] = deque(maxlen=BUFFER_LENGTH)
        self.period = 0.0
        self.clock_offset = 0  # its stamps, less the common time
        self.newest = -1  # in common time
        self.lateness = 0.0  # how far the other streams usually get ahead of it
        self.steady_lag = inf  # the least that it has lately been behind; a stall is too short to raise it
        self._intervals, self._interval = 0, inf  # their count, and the last

    def add(self, sample: ImuSample, front: int) -> float:
        """Returns for how long the sample was held up."""
        interval = sample.t - self.samples[-1].t if self.samples else 0
        if self.samples:
            if interval <= 0:
                return 0.0
            self._intervals = min(self._intervals + 1, 50)
            usual = min(interval, 3.0 * self.period) if self._intervals > 1 else interval
            self.period += (usual - self.period) / self._intervals
            # Frequent gaps stretch the mean period, and must not pass for ordinary dropouts by that.
            if interval < LONGEST_BRIDGE * min(self.period, self._interval):
                self.lateness = max(front - self.newest, self.lateness * (1.0 - interval / LATENESS_MEMORY))
            self._interval = interval
        self.samples.append(sample)
        self.newest = sample.t - self.clock_offset
        self.steady_lag = min(max(front - self.newest, 0), self.steady_lag + LAG_GROWTH * interval)
        return front - self.newest - self.steady_lag

    def first_after(self, t: int) -> int | None:
        for sample in self.samples:
            if sample.t - self.clock_offset > t:
                return sample.t - self.clock_offset
        return None

    def at(self, t: int) -> ImuSample | None:
        """The sample at common time `t`, which must not go back between calls."""
        samples, own = self.samples, t + self.clock_offset
        while len(samples) > 1 and samples[1].t <= own:
            samples.popleft()
        if not samples or samples[0].t > own:
            return None
        before = samples[0]
        if before.t == own:
            return before if own == t else before._replace(t=t)
        if len(samples) == 1 or samples[1].t - before.t > LONGEST_BRIDGE * self.period:
            return None
        after = samples[1]
        share = (own - before.t) / (after.t - before.t)
        gyro, accel = (
            vector.blend(before.gyro, after.gyro, share),
            vector.blend(before.accel, after.accel, share),
        )
        return ImuSample(t, gyro, accel, after.gyro_variance, after.accel_variance, after.frame)


class Aligner:
    """The fastest IMU sets the pace, and any other takes over the moment it falters."""

    def __init__(self, count: int, max_wait: float) -> None:
        self.streams = [Stream() for _ in range(count)]
        self._max_wait = max_wait * SECOND
        self._front = -1  # the newest time that any stream has reached
        self._last = -1
        self._first = -1
        self._pacer = self.streams[0]
        self._stall = 0.0
        self._now = 0  # on the clock of arrivals
        self._waiting_since: int | None = None

    def add(self, index: int, sample: ImuSample, arrival: int) -> Iterator[Aligned]:
        stream, self._now = self.streams[index], arrival
        stall = stream.add(sample, self._front)
        if stall > stream.period and self._last - self._first > START_TIME // 2:
            self._stall = max(stall, self._stall)
        self._front = max(self._front, stream.newest)
        self._first = self._front if self._first < 0 else self._first
        return self._release(wait=True)

    def flush(self) -> Iterator[Aligned]:
        return self._release(wait=False)

    def _release(self, wait: bool) -> Iterator[Aligned]:
        while self._front > self._last and (t := self._next_instant()) is not None:
            if self._waiting_since is None:
                self._waiting_since = self._now
            if wait and any(
                self._awaits(stream, t, self._now - self._waiting_since) for stream in self.streams
            ):
                return
            self._choose_pacer(t)
            self._stall *= max(1.0 - (t - self._last) / STALL_MEMORY, 0.0)
            self._last, self._waiting_since = t, None
            samples = [stream.at(t) for stream in self.streams]
            if any(samples):
                yield t, samples

    def _next_instant(self) -> int | None:
        """The pacer's next sample if it follows without a gap, and otherwise the earliest of any stream."""
        pacer, last = self._pacer, self._last
        own = pacer.first_after(last + int(0.3 * pacer.period))
        if own is not None and own - last < 1.5 * pacer.period:
            return own
        offers = (stream.first_after(last + int(0.5 * pacer.period)) for stream in self.streams)
        return min((t for t in offers if t is not None), default=own)

    def _awaits(self, stream: Stream, t: int, waited: int) -> bool:
        if stream.newest >= t:
            return False
        grace = GRACE_PERIODS * self._pacer.period
        # After the whole computer has stalled, one stream's backlog can arrive just before another's.
        if stream.newest >= self._last >= 0 and 0 <= waited < min(grace, self._max_wait):
            return True
        if self._front - t >= self._max_wait + self._usual_lag():
            return False
        if not stream.period:  # not heard from yet: the nodes start at different moments
            return self._front - self._first < self._max_wait
        if t - self._first < START_TIME:
            return True
        return self._front - stream.newest < max(stream.lateness, STALL_MARGIN * self._stall) + grace

    def _usual_lag(self) -> float:
        """Where most IMUs lag behind one, it is that one's clock that runs ahead."""
        return median_low(stream.steady_lag if stream.samples else 0.0 for stream in self.streams)

    def _choose_pacer(self, t: int) -> None:
        for stream in self.streams:
            pacer = self._pacer
            has_faltered = pacer.newest < t or not pacer.period
            if stream.newest >= t and stream.period and (has_faltered or stream.period < 0.8 * pacer.period):
                self._pacer = stream
