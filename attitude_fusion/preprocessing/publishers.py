# Compiled by Cython.
"""Notices two drivers on one IMU topic, and keeps the samples of one."""

from attitude_fusion.errors import Notices
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.sample_block import ImuTable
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
        last: ImuSample = raw if self._last is None else self._last
        self._last = raw
        before, self._size = self._size, vector.norm(raw.accel)
        self._since += 1
        has_leapt: bool = not 0.2 * before < self._size < 5.0 * before
        if raw.frame != last.frame or (has_leapt and _differ_by_gravity(raw, last)):
            self._switches, self._since = self._switches + 1, 0
            if self._switches == 1:
                self._kept = last if raw.frame != last.frame or before > self._size else raw
        elif self._since > MEMORY:
            self._switches, self._kept = 0, None
        kept = self._kept
        if kept is None:
            return False
        if raw.frame == kept.frame and vector.norm(raw.accel) > vector.norm(kept.accel) / 3.0:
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


def intruding_rows(table: ImuTable, watch: PublisherWatch) -> list[int]:
    return [row for row in range(table.stamps.count) if watch.is_intruder(table.sample(row))]


def _differ_by_gravity(a: ImuSample, b: ImuSample) -> bool:
    small, large = (
        min(vector.norm(a.accel), vector.norm(b.accel)),
        max(vector.norm(a.accel), vector.norm(b.accel)),
    )
    is_in_ratio = 0.8 * (STANDARD_GRAVITY * small) ** 2 < large**2 < 1.25 * (STANDARD_GRAVITY * small) ** 2
    return is_in_ratio and vector.dot(a.accel, b.accel) > 0.99 * small * large
