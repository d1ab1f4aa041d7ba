"""Keeps all sensors on one timeline, by comparing their stamps with their times of arrival."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from attitude_fusion.errors import Notices
from attitude_fusion.preprocessing.stamps import JUMP_BACK
from attitude_fusion.samples import SECOND, Sample

LEAST_SKEW = 3 * SECOND // 2  # less could be an honest delay
FRESH = 3 * SECOND // 4
START_WAIT = 7 * SECOND // 10
# A clock has jumped, rather than one stamp being wild, after three samples that span this long.
IMU_PROOF, AID_PROOF = SECOND // 10, SECOND
MOST_HELD = 20_000
LEVEL = SECOND // 20

Timed = tuple[str, Sample] | None  # None: time has started over


class _Arrival(NamedTuple):
    order: int
    source: str
    sample: Sample
    at: int


@dataclass
class _Clock:
    skew: int = 0  # added to its stamps
    last: int | None = None
    last_at: int = 0
    last_order: int = 0
    doubted: list[tuple[_Arrival, int]] = field(default_factory=list)


class Timekeeper:
    """The IMUs define the timeline.

    Where they disagree, most of them do, or else the one nearest to arrival.
    """

    def __init__(self, imus: Collection[str], notices: Notices) -> None:
        self._imus, self._notices = frozenset(imus), notices
        self._count = 0
        self._start_over()

    def _start_over(self) -> None:
        self._clocks: dict[str, _Clock] = {}
        self._held: list[_Arrival] | None = []
        self._lags: dict[str, int] = {}
        # The newest accepted IMU sample with its lag, and the newest of another IMU.
        self._witnesses: list[tuple[_Arrival, int]] = []

    def add(self, source: str, sample: Sample, at: int) -> list[Timed]:
        self._count += 1
        arrival = _Arrival(self._count, source, sample, at)
        if self._held is None:
            return self._judge(arrival)
        self._held.append(arrival)
        if source in self._imus:
            self._lags[source] = at - sample.t
        if not self._lags:  # no IMU yet: keep only the latest of what came before it
            if abs(at - self._held[0].at) > LEAST_SKEW or len(self._held) > MOST_HELD:
                del self._held[0]
            return []
        first_imu = next(held for held in self._held if held.source in self._imus)
        waited = abs(at - first_imu.at) > START_WAIT or len(self._held) > MOST_HELD
        # A preprocessor may release its first half second at once, so wait until all have caught up.
        lags = self._lags.values()
        level = len(lags) == len(self._imus) and not any(
            LEVEL < abs(a - b) < LEAST_SKEW for a in lags for b in lags
        )
        return self.flush() if waited or level else []

    def flush(self) -> list[Timed]:
        held, self._held = self._held or [], None
        if held and (lags := list(self._lags.values())):
            common = min(lags, key=lambda a: (sum(abs(a - b) > LEAST_SKEW for b in lags), abs(a)))
            self._witnesses = [(_Arrival(0, "", held[-1].sample, held[-1].at), common)]
            held.sort(
                key=lambda a: a.sample.t if abs(a.at - a.sample.t - common) < LEAST_SKEW else a.at - common
            )
        return [timed for arrival in held for timed in self._judge(arrival)]

    def _judge(self, arrival: _Arrival) -> list[Timed]:
        _, source, sample, at = arrival
        clock = self._clocks.get(source) or self._clocks.setdefault(source, _Clock())
        t, witness = sample.t + clock.skew, self._witness(source)
        stray = 0
        in_sequence = clock.last is not None and 0 < t - clock.last <= LEAST_SKEW
        if in_sequence and witness and witness[0].order < clock.last_order and not clock.doubted:
            pass  # a burst of one topic says nothing of its clock
        elif witness and abs(at - witness[0].at) < FRESH:
            stray = at - t - witness[1]
        elif clock.last is not None:
            stray = min(at - clock.last_at - (t - clock.last), 0)
        went_back = clock.last is not None and t < clock.last - JUMP_BACK
        if abs(stray) <= LEAST_SKEW and not went_back:
            return (
                [*self._clear_doubts(clock, t), self._accept(arrival, clock)]
                if clock.doubted
                else [self._accept(arrival, clock)]
            )
        clock.doubted.append((arrival, stray))
        span = abs(sample.t - clock.doubted[0][0].sample.t)
        proven = len(clock.doubted) >= 3 and span >= (IMU_PROOF if source in self._imus else AID_PROOF)
        if not (proven or clock.last is None or len(clock.doubted) > MOST_HELD):
            return []
        alone = witness is None or witness[0].order < clock.doubted[len(clock.doubted) // 2][0].order
        if source in self._imus and clock.last is not None and alone:
            return self._follow_jump(went_back)
        if alone and clock.last is not None and not went_back and len(clock.doubted) <= MOST_HELD:
            return []  # only an IMU that goes on speaking can show that this clock is off
        return self._shift(source, clock)

    def _clear_doubts(self, clock: _Clock, t: int) -> list[Timed]:
        """Those that fit between the sound stamps around them were only early or late."""
        accepted, doubted, clock.doubted = [], clock.doubted, []
        for arrival, _ in doubted:
            if clock.last is not None and clock.last < arrival.sample.t + clock.skew < t:
                accepted.append(self._accept(arrival, clock))
            else:
                self._notices.skip(arrival.source, "stamp far from those around it")
        return accepted

    def _witness(self, source: str) -> tuple[_Arrival, int] | None:
        for witness in self._witnesses:
            if witness[0].source != source:
                return witness
        return None

    def _accept(self, arrival: _Arrival, clock: _Clock) -> Timed:
        clock.last_order, source, sample, clock.last_at = arrival
        clock.last = sample.t + clock.skew
        if source in self._imus:
            other = self._witness(source)
            self._witnesses = [
                (arrival, arrival.at - clock.last),
                *([other] if other and other[0].source else []),
            ]
        return source, sample._replace(t=clock.last) if clock.skew else sample

    def _shift(self, source: str, clock: _Clock) -> list[Timed]:
        doubted, clock.doubted = clock.doubted[-3:], []
        clock.skew += min(stray for _, stray in doubted)
        if abs(clock.skew) < LEAST_SKEW // 2:
            clock.skew = 0
        else:
            skew = f"{abs(clock.skew) / SECOND:.1f} s {'behind' if clock.skew > 0 else 'ahead of'}"
            self._notices.say(
                f"{source} skew",
                f"The clock of '{source}' is {skew} the IMU's, so its stamps are shifted. "
                "Synchronise the clocks, or have its driver use ROS time.",
            )
        return [self._accept(doubted[-1][0], clock)]

    def _follow_jump(self, went_back: bool) -> list[Timed]:
        """Every IMU has jumped, so it is time itself that did."""
        pending = sorted(
            (arrival for clock in self._clocks.values() for arrival, _ in clock.doubted),
            key=lambda a: a.order,
        )
        self._start_over()
        if went_back:
            self._notices.say(
                "time went back", "Time jumped back, as when a bag loops, so the filter starts afresh."
            )
        timed = [each for arrival in pending for each in self.add(*arrival[1:])]
        return [None, *timed] if went_back else timed
