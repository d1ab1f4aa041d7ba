"""Notices two drivers on one IMU topic, and keeps the samples of one."""

from math import hypot

from attitude_fusion.errors import Notices
from attitude_fusion.geometry import vector
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.samples import ImuSample

SWITCHES = 2  # there and back, which a driver that is restarted with other settings does not do
MEMORY = 200  # samples without the other, after which it is taken to have stopped


class PublisherWatch:
    """They differ in their frame, or one reads in g what the other reads in m/s²."""

    def __init__(self, name: str, notices: Notices) -> None:
        self._name, self._notices = name, notices
        self._last: ImuSample | None = None
        self._kept: ImuSample | None = None
        self._switches = self._since = 0
        self._size = 0.0

    def is_intruder(self, raw: ImuSample) -> bool:
        last, self._last = self._last or raw, raw
        before, self._size = self._size, hypot(*raw.accel)
        self._since += 1
        has_leapt = not 0.2 * before < self._size < 5.0 * before
        if raw.frame != last.frame or (has_leapt and _differ_by_gravity(raw, last)):
            self._switches, self._since = self._switches + 1, 0
            if self._switches == 1:
                self._kept = (
                    last if raw.frame != last.frame else max(raw, last, key=lambda s: hypot(*s.accel))
                )
        elif self._since > MEMORY:
            self._switches, self._kept = 0, None
        if not (kept := self._kept):
            return False
        if raw.frame == kept.frame and hypot(*raw.accel) > hypot(*kept.accel) / 3.0:
            self._kept = raw
            return False
        if self._switches < SWITCHES:
            return False
        self._notices.skip(
            self._name,
            "a second publisher on its topic",
            "They differ in frame or unit. Stop one, or give each a topic of its own.",
        )
        return True


def _differ_by_gravity(a: ImuSample, b: ImuSample) -> bool:
    squares = vector.dot(a.accel, a.accel), vector.dot(b.accel, b.accel)
    if (
        not 0.8 * STANDARD_GRAVITY**2 * min(squares)
        < max(squares)
        < 1.25 * STANDARD_GRAVITY**2 * min(squares)
    ):
        return False
    return vector.dot(a.accel, b.accel) > 0.99 * (squares[0] * squares[1]) ** 0.5
