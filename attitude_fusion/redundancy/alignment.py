# Compiled by Cython.
"""Brings the IMU streams to common instants. It tells time by stamps and arrivals alone."""

from math import inf

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.samples import NEVER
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
        self.samples: list[ImuSample] = []
        self.period = 0.0
        self.clock_offset = 0  # its stamps, less the common time
        self.newest = -1  # in common time
        self.lateness = 0.0  # how far the other streams usually get ahead of it
        self.steady_lag = inf  # the least that it has lately been behind; a stall is too short to raise it
        self._intervals, self._interval = 0, inf  # their count, and the last

    def add(self, sample: ImuSample, front: int) -> float:
        """Returns for how long the sample was held up."""
        last: ImuSample = self.samples[-1] if self.samples else sample
        interval = sample.t - last.t
        if self.samples:
            if interval <= 0:
                return 0.0
            self._intervals = min(self._intervals + 1, 50)
            usual: float = min(interval, 3.0 * self.period) if self._intervals > 1 else interval
            self.period += (usual - self.period) / self._intervals
            # Frequent gaps stretch the mean period, and must not pass for ordinary dropouts by that.
            if interval < LONGEST_BRIDGE * min(self.period, self._interval):
                self.lateness = max(front - self.newest, self.lateness * (1.0 - interval / LATENESS_MEMORY))
            self._interval = interval
        self.samples.append(sample)
        if len(self.samples) > BUFFER_LENGTH:
            del self.samples[0]
        self.newest = sample.t - self.clock_offset
        self.steady_lag = min(max(front - self.newest, 0), self.steady_lag + LAG_GROWTH * interval)
        return front - self.newest - self.steady_lag

    def first_after(self, t: int) -> int:
        sample: ImuSample
        for sample in self.samples:
            if sample.t - self.clock_offset > t:
                return sample.t - self.clock_offset
        return NEVER

    def at(self, t: int) -> ImuSample | None:
        """The sample at common time `t`, which must not go back between calls."""
        samples, own = self.samples, t + self.clock_offset
        before: ImuSample | None = None
        after: ImuSample | None = None
        for after in samples:
            if after.t > own:
                break
            before = after
        if before is None or after is None:
            return None
        while samples[0] is not before:
            del samples[0]
        if before.t == own:
            return before if own == t else before._replace(t=t)
        if after is before or after.t - before.t > LONGEST_BRIDGE * self.period:
            return None
        share = (own - before.t) / (after.t - before.t)
        gyro, accel = (
            vector.blend(before.gyro, after.gyro, share),
            vector.blend(before.accel, after.accel, share),
        )
        return ImuSample(t, gyro, accel, after.gyro_variance, after.accel_variance, after.frame)


class Aligner:
    """The fastest IMU sets the pace, and any other takes over the moment it falters."""

    def __init__(self, count: int, max_wait: float) -> None:
        self.streams: list[Stream] = [Stream() for _ in range(count)]
        self._max_wait: float = max_wait * SECOND
        self._front = -1  # the newest time that any stream has reached
        self._last = -1
        self._first = -1
        self._pacer: Stream = self.streams[0]
        self._stall = 0.0
        self._now = 0  # on the clock of arrivals
        self._waiting_since = NEVER

    def add(self, index: int, sample: ImuSample, arrival: int) -> list[Aligned]:
        stream: Stream = self.streams[index]
        self._now = arrival
        stall = stream.add(sample, self._front)
        if stall > stream.period and self._last - self._first > START_TIME // 2:
            self._stall = max(stall, self._stall)
        self._front = max(self._front, stream.newest)
        self._first = self._front if self._first < 0 else self._first
        return self._release(wait=True)

    def flush(self) -> list[Aligned]:
        return self._release(wait=False)

    def _release(self, wait: bool) -> list[Aligned]:
        stream: Stream
        released: list[Aligned] = []
        while self._front > self._last:
            t = self._next_instant()
            if t == NEVER:
                break
            if self._waiting_since == NEVER:
                self._waiting_since = self._now
            for stream in self.streams:
                if wait and self._awaits(stream, t, self._now - self._waiting_since):
                    return released
            self._choose_pacer(t)
            self._stall *= max(1.0 - (t - self._last) / STALL_MEMORY, 0.0)
            self._last, self._waiting_since = t, NEVER
            samples = [stream.at(t) for stream in self.streams]
            if any(samples):
                released.append((t, samples))
        return released

    def _next_instant(self) -> int:
        """The pacer's next sample if it follows without a gap, and otherwise the earliest of any stream."""
        stream: Stream
        pacer, last = self._pacer, self._last
        margin: int = int(0.3 * pacer.period)
        own = pacer.first_after(last + margin)
        if own != NEVER and own - last < 1.5 * pacer.period:
            return own
        earliest, margin = NEVER, int(0.5 * pacer.period)
        for stream in self.streams:
            offer = stream.first_after(last + margin)
            if offer != NEVER and (earliest == NEVER or offer < earliest):
                earliest = offer
        return own if earliest == NEVER else earliest

    def _awaits(self, stream: Stream, t: int, waited: int) -> bool:
        if stream.newest >= t:
            return False
        grace = GRACE_PERIODS * self._pacer.period
        # After the whole computer has stalled, one stream's backlog can arrive just before another's.
        if stream.newest >= self._last >= 0 and 0 <= waited < min(grace, self._max_wait):
            return True
        if self._front - t >= self._max_wait and self._front - t >= self._max_wait + self._usual_lag():
            return False
        if not stream.period:  # not heard from yet: the nodes start at different moments
            return self._front - self._first < self._max_wait
        if t - self._first < START_TIME:
            return True
        return self._front - stream.newest < max(stream.lateness, STALL_MARGIN * self._stall) + grace

    def _usual_lag(self) -> float:
        """Where most IMUs lag behind one, it is that one's clock that runs ahead."""
        return sorted([stream.steady_lag if stream.samples else 0.0 for stream in self.streams])[
            (len(self.streams) - 1) // 2
        ]

    def _choose_pacer(self, t: int) -> None:
        stream: Stream
        for stream in self.streams:
            pacer = self._pacer
            has_faltered: bool = pacer.newest < t or not pacer.period
            if stream.newest >= t and stream.period and (has_faltered or stream.period < 0.8 * pacer.period):
                self._pacer = stream
