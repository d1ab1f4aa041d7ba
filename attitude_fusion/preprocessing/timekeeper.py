# Compiled by Cython.
"""Keeps all sensors on one timeline, by comparing their stamps with their times of arrival."""

from collections.abc import Collection
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from attitude_fusion.errors import Notices
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.samples import SECOND
from attitude_fusion.preprocessing.stamps import JUMP_BACK

LEAST_SKEW = 3 * SECOND // 2  # less could be an honest delay
FRESH = 3 * SECOND // 4
START_WAIT = 7 * SECOND // 10
# A clock has jumped, rather than one stamp being wild, after three samples that span this long.
IMU_PROOF, AID_PROOF = SECOND // 10, SECOND
MOST_HELD = 20_000
LEVEL = SECOND // 20


class Clock:
    """That of one source."""

    def __init__(self, source: str, is_imu: bool) -> None:
        self.source, self.is_imu = source, is_imu
        self.skew = 0  # added to its stamps
        self.has_spoken = False
        self.last = self.last_at = self.last_order = 0
        self.suspects: list[Timed] = []


@dataclass
class Timed(Record):
    """A sample with its stamp, its time of arrival, and its number in the order of arrival."""

    clock: Clock
    sample: Any
    t: int
    at: int
    order: int
    stray: int = 0  # by which its stamp is earlier than expected


class Timekeeper:
    """The IMUs define the timeline. Where they disagree, most of them do, or else the one nearest to arrival.

    What it lets through is added to `passed`, where None means that time has started over.
    """

    def __init__(self, imus: Collection[str], notices: Notices) -> None:
        self.passed: list[Timed | None] = []
        self._imus, self._notices = frozenset(imus), notices
        self._count = 0
        self._start_over()

    def _start_over(self) -> None:
        self._clocks: dict[str, Clock] = {}
        self._held: list[Timed] | None = []
        self._lags: dict[str, int] = {}
        # The newest accepted IMU sample, and the newest of another IMU.
        self._witness: Timed | None = None
        self._second_witness: Timed | None = None

    def add(self, source: str, sample: Any, t: int, at: int) -> None:
        clock: Clock | None = self._clocks.get(source)
        if clock is None:
            clock = self._clocks[source] = Clock(source, source in self._imus)
        self._count += 1
        timed = Timed(clock, sample, t, at, self._count)
        if self._held is None:
            self._judge(timed)
        elif self._hold(self._held, timed):
            self.flush()

    def flush(self) -> None:
        held, self._held, lags = self._held or [], None, list(self._lags.values())
        if held and lags:
            common = min(lags, key=lambda a: (sum(abs(a - b) > LEAST_SKEW for b in lags), abs(a)))
            self._witness = Timed(Clock("", True), None, held[-1].at - common, held[-1].at, 0)
            held.sort(key=lambda a: a.t if abs(a.at - a.t - common) < LEAST_SKEW else a.at - common)
        for timed in held:
            self._judge(timed)

    def _hold(self, held: list[Timed], timed: Timed) -> bool:
        """True once the IMUs' common lag can be told."""
        held.append(timed)
        if timed.clock.is_imu:
            self._lags[timed.clock.source] = timed.at - timed.t
        if not self._lags:  # no IMU yet: keep only the latest of what came before it
            if abs(timed.at - held[0].at) > LEAST_SKEW or len(held) > MOST_HELD:
                del held[0]
            return False
        first_imu = next(each for each in held if each.clock.is_imu)
        if abs(timed.at - first_imu.at) > START_WAIT or len(held) > MOST_HELD:
            return True
        # A preprocessor may release its first half second at once, so wait until all have caught up.
        lags = self._lags.values()
        is_uneven = any(LEVEL < abs(a - b) < LEAST_SKEW for a in lags for b in lags)
        return len(lags) == len(self._imus) and not is_uneven

    def _judge(self, timed: Timed) -> None:
        clock = timed.clock
        t, witness = timed.t + clock.skew, self._witness_for(clock)
        in_sequence: bool = clock.has_spoken and 0 < t - clock.last <= LEAST_SKEW
        if in_sequence and witness is not None and witness.order < clock.last_order and not clock.suspects:
            pass  # a burst of one topic says nothing of its clock
        elif witness is not None and -FRESH < timed.at - witness.at < FRESH:
            timed.stray = timed.at - t - (witness.at - witness.t)
        elif clock.has_spoken:
            timed.stray = min(timed.at - clock.last_at - (t - clock.last), 0)
        went_back: bool = clock.has_spoken and t < clock.last - JUMP_BACK
        if -LEAST_SKEW <= timed.stray <= LEAST_SKEW and not went_back:
            if clock.suspects:
                self._clear_suspects(clock, t)
            self._accept(timed)
            return
        suspects = clock.suspects
        suspects.append(timed)
        proven = len(suspects) >= 3 and abs(timed.t - suspects[0].t) >= (
            IMU_PROOF if clock.is_imu else AID_PROOF
        )
        if not (proven or not clock.has_spoken or len(suspects) > MOST_HELD):
            return
        is_alone = clock.has_spoken and (
            witness is None or witness.order < suspects[len(suspects) // 2].order
        )
        if is_alone and clock.is_imu:
            self._follow_jump(went_back)
        elif not is_alone or went_back or len(suspects) > MOST_HELD:
            self._shift(clock)  # only an IMU that goes on speaking can show that this clock is off

    def _clear_suspects(self, clock: Clock, t: int) -> None:
        """Those that fit between the sound stamps around them were only early or late."""
        suspects, clock.suspects = clock.suspects, []
        for timed in suspects:
            if clock.has_spoken and clock.last < timed.t + clock.skew < t:
                self._accept(timed)
            else:
                self._notices.skip(clock.source, "stamp far from those around it")

    def _witness_for(self, clock: Clock) -> Timed | None:
        return (
            self._second_witness
            if self._witness is not None and self._witness.clock is clock
            else self._witness
        )

    def _accept(self, timed: Timed) -> None:
        clock = timed.clock
        if clock.skew:
            timed.t += clock.skew
            timed.sample = timed.sample._replace(t=timed.t)
        clock.has_spoken, clock.last, clock.last_at, clock.last_order = True, timed.t, timed.at, timed.order
        if clock.is_imu:
            other = self._witness_for(clock)
            self._witness, self._second_witness = timed, other if other is not None and other.order else None
        self.passed.append(timed)

    def _shift(self, clock: Clock) -> None:
        suspects, clock.suspects, source = clock.suspects[-3:], [], clock.source
        clock.skew += min([timed.stray for timed in suspects])
        if abs(clock.skew) < LEAST_SKEW // 2:
            clock.skew = 0
        else:
            skew = f"{abs(clock.skew) / SECOND:.1f} s {'behind' if clock.skew > 0 else 'ahead of'}"
            self._notices.say(
                f"{source} skew",
                f"The clock of '{source}' is {skew} the IMU's, so its stamps are shifted. "
                "Synchronise the clocks, or have its driver use ROS time.",
            )
        self._accept(suspects[-1])

    def _follow_jump(self, went_back: bool) -> None:
        """Every IMU has jumped, so it is time itself that did."""
        pending = [timed for clock in self._clocks.values() for timed in clock.suspects]
        self._start_over()
        if went_back:
            self._notices.say(
                "time went back", "Time jumped back, as when a bag loops, so the filter starts afresh."
            )
            self.passed.append(None)
        for timed in sorted(pending, key=attrgetter("order")):
            self.add(timed.clock.source, timed.sample, timed.t, timed.at)
