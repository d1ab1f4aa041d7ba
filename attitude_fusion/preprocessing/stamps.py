# Compiled by Cython.
"""Makes one sensor's stamps usable, by falling back on the time of arrival."""

from math import inf

from attitude_fusion.errors import Notices
from attitude_fusion.kernel.samples import NEVER, SECOND

JUMP_BACK = SECOND // 2  # further back than this is a new timeline, not a sample out of order
REPEATS_TO_GIVE_UP = 10
LEAST_STEP, LARGEST_STEP = 0.15 * SECOND, 1.5 * SECOND  # of a clock; the timekeeper follows larger ones
JITTER = 0.04 * SECOND  # of arrivals that count as even
STEADY_SAMPLES = 20


class ClockSteps:
    """Stamps that jump while the messages keep their pace. Lost messages would leave a gap in both."""

    def __init__(self) -> None:
        self.shift = 0
        self._stamp = self._arrival = self._steady = 0
        self._period = self._lag = 0.0

    def time_of(self, stamp: int, arrival: int) -> int:
        interval, pace = stamp - self._stamp, arrival - self._arrival
        self._stamp, self._arrival = stamp, arrival
        step = interval - self._period
        is_undone: bool = abs(self.shift - step) < JITTER  # as after a single wild stamp
        if (
            (self._steady > STEADY_SAMPLES or is_undone)
            and LEAST_STEP < abs(step) < LARGEST_STEP
            and abs(pace - self._period) < JITTER
        ):
            self.shift, self._steady = 0 if is_undone else self.shift - round(step), 0
            return stamp + self.shift
        lag: float = arrival - stamp - self.shift
        # A backlog, or a bag that is played fast, leaves the arrivals unfit to judge by.
        is_even: bool = abs(step) < JITTER and abs(lag - self._lag) < JITTER
        self._steady = self._steady + 1 if is_even else 0
        self._period += (interval - self._period) / min(self._steady + 1, STEADY_SAMPLES)
        self._lag += (lag - self._lag) / min(self._steady + 1, 10 * STEADY_SAMPLES)
        return stamp + self.shift


class StampRepair:
    def __init__(self, source: str, notices: Notices) -> None:
        self._source, self._notices = source, notices
        self._step_key = f"{source} clock step"
        self._step_text = (
            f"The clock of '{source}' has stepped while its messages kept their pace, so its stamps are "
            "shifted back in line. Have its clock slewed, and not stepped."
        )
        self._last = NEVER
        self._last_sample: object = None
        self._repeats = 0.0
        self._arrival_shift: int | None = None
        self._steps = ClockSteps()

    def time_of(self, stamp: int, arrival: int, sample: object) -> int:
        """NEVER if the sample must be skipped. Its values tell a message sent twice from a stuck clock."""
        last, last_sample, self._last_sample = self._last, self._last_sample, sample
        if self._arrival_shift is not None:
            stamp = arrival + self._arrival_shift
        elif stamp <= 0 < arrival and (last == 0 or arrival > 1000 * SECOND or stamp < 0):
            self._fall_back("has no stamps", 0)
            stamp = arrival
        elif stamp == last and repr(sample) != repr(last_sample):
            self._repeats += 1.0
            if self._repeats > REPEATS_TO_GIVE_UP and arrival != stamp:
                self._fall_back("repeats its stamps", stamp + 1 - arrival)
                stamp += 1
        else:
            self._repeats *= 0.98
            stamp = self._steps.time_of(stamp, arrival)
            if self._steps.shift:
                self._notices.say(self._step_key, self._step_text)
        if last - JUMP_BACK < stamp <= last:
            self._notices.skip(self._source, "stamp repeated or out of order")
            return NEVER
        self._last = stamp
        return stamp

    def _fall_back(self, problem: str, shift: int) -> None:
        self._arrival_shift = shift
        text = (
            f"'{self._source}' {problem}, so the time of arrival is used. Its driver should stamp "
            "each message."
        )
        self._notices.say(f"{self._source} stamps", text)


class EvenStamps:
    """Spaces out samples that were taken evenly and stamped in batches.

    A stamp is never earlier than its sample, so the times follow the least late of the stamps.
    """

    def __init__(self, rate: float) -> None:
        self._period: float = SECOND / rate
        self._t = NEVER
        self._window_end, self._slack, self._owed = 0, inf, 0.0

    def time_of(self, stamp: int) -> int:
        if abs(stamp - self._t) > JUMP_BACK:
            self._t, self._window_end, self._slack, self._owed = stamp, stamp + SECOND, inf, 0.0
            return stamp
        paid = min(self._owed, 0.1 * self._period)
        self._t = max(min(self._t + round(self._period + paid), stamp), self._t + 1000)
        self._owed, self._slack = self._owed - paid, min(self._slack, stamp - self._t)
        if stamp > self._window_end:  # every stamp was late: samples were lost, or the rate is a little off
            self._window_end, self._slack, self._owed = stamp + SECOND, inf, max(self._slack, 0.0)
        return self._t
