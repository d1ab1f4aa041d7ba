# Compiled by Cython.
"""Hands a node its messages in the order in which the drivers published them, however they were scheduled.

A message's origin is the wall time at which its driver published it. Times are in nanoseconds.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.samples import time_of
from attitude_fusion.preprocessing.timekeeper import LEAST_SKEW
from attitude_fusion.samples import SECOND

MOST_WAITING = 20_000  # messages of one topic: 100 s at 200 Hz, and about 10 MB
OFFSET_MEMORY = 10 * SECOND  # longer than a stall, so that a stall is not taken for another clock
OVERDUE = 1.2  # periods: more than jitter, and less than the array waits for an IMU
LONGEST_DELAY = 5 * SECOND  # that is allowed for the other topics to catch up
STALL = SECOND // 4  # a delay in which the middleware's buffers may have overflowed
REPAIR_TIME = 7 * SECOND // 2  # Fast DDS sends those messages again after its next heartbeat, within 3 s
ABSENCE = SECOND  # between two deliveries: longer than the node ever sleeps, so it was itself held up
BEHIND = SECOND // 2  # from a driver to this node: several times the longest wait for an IMU
LEAST_WAIT = SECOND // 100  # a shorter delay is ordinary transport
OUT_OF_TURN = SECOND // 2  # more than a driver's own delay varies by


@dataclass
class Arrival(Record):
    sample: Any
    t: int
    origin: int  # on the sender's clock
    received: int


class Inlet:
    """One topic's queue. `patience` is the wait for an IMU's overdue sample, and None for an aid."""

    def __init__(self, take: Callable[[Any, int], None], patience: int | None = None) -> None:
        self.take = take
        self.patience: int = patience or 0
        self.is_imu: bool = patience is not None
        self.queue: deque[Arrival] = deque(maxlen=MOST_WAITING)
        self.count = self.dropped = 0
        self.offset = 0  # from the sender's clock to ours
        self.due: float = -inf if patience else inf  # the IMU stamp that its next sample should precede
        self.period = 0
        self.lag = 0  # of its stamps behind the IMU's
        self.is_out_of_turn = False
        self.stands_in = False  # for the IMUs, while they are silent
        self.heard = self.heard_late = 0  # when a message last came, and one that had been held up
        self._transit: float = inf  # the least in this window of time
        self._earlier_transit: float = inf
        self._window_end = 0
        self._stamp = self._interval = 0

    def put(self, sample: Any, origin: int, sent: int, received: int) -> None:
        if not 0 <= self._window_end - received <= OFFSET_MEMORY:
            self._earlier_transit, self._transit, self._window_end = (
                self._transit,
                inf,
                received + OFFSET_MEMORY,
            )
        if received - sent < self._transit:
            self._transit = received - sent
            least: float = min(self._transit, self._earlier_transit)
            self.offset = int(least) if abs(least) > LEAST_SKEW else 0
        self.count, self.heard = self.count + 1, max(self.heard, received)
        if received - sent - self.offset >= STALL:
            self.heard_late = received
        self.dropped += len(self.queue) == MOST_WAITING
        self.queue.append(Arrival(sample, time_of(sample), origin, received))

    def pop(self, front: int) -> Arrival:
        arrival: Arrival = self.queue.popleft()
        interval: int = arrival.t - self._stamp if self._stamp else 0
        self.period = max(min(interval, self._interval or interval), 0)  # a single gap is no period
        self._stamp, self._interval = arrival.t, interval
        self.due = front + OVERDUE * self.period if self.period or (self.is_imu and self._stamp) else inf
        if not self.is_out_of_turn:
            self.lag = front - arrival.t if front else 0
        self.is_out_of_turn &= bool(self.queue)
        return arrival

    def next_origin(self) -> int:
        head: Arrival = self.queue[0]
        return head.origin + self.offset


class Inbox:
    """Nothing happens without an IMU sample, so an aid waits for the first one published after it."""

    def __init__(self) -> None:
        self.inlets: list[Inlet] = []
        self.is_lossless = False  # whether the middleware sends again what was lost
        self.wait: float = inf  # seconds until `deliver` has something to do, if no message comes
        self.origin = 0  # of the sample that is being delivered
        self.is_under_way = False  # the first samples wait for the mounts and the other IMUs on purpose
        self._worst_delay, self._was_delivering = 0, False
        self._imus: list[Inlet] = []
        self._aids: list[Inlet] = []
        self._front = 0  # the stamp of the latest IMU sample
        self._now = self._awake_since = 0
        self._stalled: Any = range(0)  # the origins of the messages that the last stall may have touched

    def add(self, inlet: Inlet) -> None:
        self.inlets.append(inlet)
        (self._imus if inlet.is_imu else self._aids).append(inlet)

    @property
    def waiting(self) -> int:
        return sum([len(inlet.queue) for inlet in self._imus])

    def hold(self) -> None:
        """In place of `deliver`, while the samples wait on purpose."""
        self.is_under_way = False

    def report_delay(self) -> tuple[int, bool]:
        """The worst since the last report, from an IMU to here, and whether the node has fallen behind."""
        delay, self._worst_delay = self._worst_delay, 0
        is_behind: bool = delay > BEHIND and self.is_under_way
        # The backlog of the start is excused in one report only.
        self.is_under_way = self.is_under_way or self._was_delivering
        self._was_delivering = delay > 0
        return delay, is_behind

    def deliver(self, now: int, most: int) -> None:
        """Every message that was received before `now` must have been put in."""
        if not 0 <= now - self._now < ABSENCE:
            self._awake_since = now
        self.wait, self._now = inf, now
        for _ in range(most):
            imu = self._next_imu()
            if imu is None:
                self._deliver_stand_ins()
                return
            head: Arrival = imu.queue[0]
            origin = imu.next_origin()
            if now < head.received < now + SECOND:  # an earlier one may have come since its topic was read
                break
            if len(self.inlets) > 1:
                wait = self._wait_for_overdue(head, origin, now)
                if wait > 0:
                    self.wait = wait / SECOND
                    return
                aid = self._next_aid(imu, origin, now)
                while aid is not None:
                    self._hand_over(aid, self._front, min(aid.next_origin(), origin))
                    aid = self._next_aid(imu, origin, now)
            if not self.is_under_way and 0 < now - origin < BEHIND // 2:
                self.is_under_way, self._worst_delay = True, 0
            self._front, self._worst_delay = head.t, max(self._worst_delay, now - origin)
            self._hand_over(imu, self._front, origin)
        self.wait = 0.0

    def _hand_over(self, inlet: Inlet, front: int, origin: int) -> None:
        self.origin = origin
        inlet.take(inlet.pop(front).sample, origin)

    def _next_imu(self) -> Inlet | None:
        inlet: Inlet
        first: Inlet | None = None
        for inlet in self._imus:
            if inlet.queue and (first is None or inlet.next_origin() < first.next_origin()):
                first = inlet
        return first

    def _deliver_stand_ins(self) -> None:
        aid: Inlet
        for aid in self._aids:
            while aid.stands_in and aid.queue and self._front:
                if aid.queue[-1].received - max([imu.heard for imu in self._imus]) < STALL:
                    break
                self._hand_over(aid, 0, aid.next_origin())

    def _wait_for_overdue(self, head: Arrival, origin: int, now: int) -> int:
        """What held this message up on its way may be holding up the other topics for as long.

        Each wait counts from the last sign of life, not from its turn, so that waits never add up.
        """
        inlet: Inlet
        longest: int = 0
        delay: int = min(head.received - origin, LONGEST_DELAY)
        if delay >= STALL:
            self._stalled = range(origin, head.received)
        elif self.is_lossless and origin in self._stalled:  # it came through, but its neighbours may not have
            delay = STALL
        for inlet in self.inlets:
            if head.t + delay > inlet.due and not inlet.queue:
                signs = [head.received, inlet.heard, self._awake_since]
                if self.is_lossless:  # what is sent again for the others may crowd this topic's out once more
                    signs += [other.heard_late for other in self.inlets]
                # Later ones precede a clock's setting back.
                since: int = max([t for t in signs if t < now + SECOND])
                patience = inlet.patience + delay
                # A node upstream that has stalled must have its own input repaired before it can speak.
                if self.is_lossless and (delay >= STALL or inlet.patience):
                    patience += REPAIR_TIME
                if inlet.patience and not inlet.count:  # the nodes start at different moments
                    patience += LEAST_SKEW
                if patience > LEAST_WAIT and since + patience > now:
                    longest = max(longest, since + patience - now)
                else:
                    inlet.due = inf
        return longest

    def _next_aid(self, imu: Inlet, origin: int, now: int) -> Inlet | None:
        """The earliest that is due before this IMU's sample."""
        aid: Inlet
        first: Inlet | None = None
        for aid in self._aids:
            if (
                aid.queue
                and self._is_due(aid, imu, origin, now)
                and (first is None or aid.next_origin() < first.next_origin())
            ):
                first = aid
        return first

    def _is_due(self, aid: Inlet, imu: Inlet, origin: int, now: int) -> bool:
        if not origin < aid.next_origin() < now + SECOND:  # the future is where a clock that was set back was
            return True
        stamp = aid.queue[0].t
        if not stamp or stamp + aid.lag >= imu.queue[0].t:
            return False
        # A driver that was held up itself publishes late, and then its stamps give the better order.
        for arrival in () if aid.is_out_of_turn else imu.queue:
            if arrival.origin + imu.offset > aid.next_origin():
                break
            if arrival.t > stamp + aid.lag + OUT_OF_TURN:
                aid.is_out_of_turn = True
                break
        return aid.is_out_of_turn
