"""Makes one sensor's stamps usable, by falling back on the time of arrival."""

from math import inf

from attitude_fusion.errors import Notices
from attitude_fusion.samples import SECOND

JUMP_BACK = SECOND // 2  # further back than this is a new timeline, not a sample out of order
REPEATS_TO_GIVE_UP = 10


class StampRepair:
    def __init__(self, source: str, notices: Notices) -> None:
        self._source, self._notices = source, notices
        self._last: int | None = None
        self._last_values: object = None
        self._repeats = 0.0
        self._arrival_shift: int | None = None

    def time_of(self, stamp: int, arrival: int, values: object) -> int | None:
        """None if the sample must be skipped. `values` tells a message sent twice from a stuck clock."""
        last, repeated_values, self._last_values = self._last, values == self._last_values, values
        if self._arrival_shift is not None:
            stamp = arrival + self._arrival_shift
        elif stamp <= 0 < arrival and (last == 0 or arrival > 1000 * SECOND or stamp < 0):
            self._fall_back("has no stamps", 0)
            stamp = arrival
        elif stamp == last and not repeated_values:
            self._repeats += 1.0
            if self._repeats > REPEATS_TO_GIVE_UP and arrival != stamp:
                self._fall_back("repeats its stamps", stamp + 1 - arrival)
                stamp += 1
        else:
            self._repeats *= 0.98
        if last is not None and last - JUMP_BACK < stamp <= last:
            self._notices.skip(self._source, "stamp repeated or out of order")
            return None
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
        self._period = SECOND / rate
        self._t: int | None = None
        self._window_end, self._slack, self._owed = 0, inf, 0.0

    def time_of(self, stamp: int) -> int:
        if self._t is None or abs(stamp - self._t) > JUMP_BACK:
            self._t, self._window_end, self._slack, self._owed = stamp, stamp + SECOND, inf, 0.0
            return stamp
        paid = min(self._owed, 0.1 * self._period)
        self._t = max(min(self._t + round(self._period + paid), stamp), self._t + 1000)
        self._owed, self._slack = self._owed - paid, min(self._slack, stamp - self._t)
        if stamp > self._window_end:  # every stamp was late: samples were lost, or the rate is a little off
            self._window_end, self._slack, self._owed = stamp + SECOND, inf, max(self._slack, 0.0)
        return self._t
