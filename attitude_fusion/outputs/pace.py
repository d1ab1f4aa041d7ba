# Compiled by Cython.
"""Thins a stream out to a rate."""

from attitude_fusion.kernel.samples import NEVER, SECOND


class Pace:
    def __init__(self, rate: float | None) -> None:
        """With no rate, everything is due."""
        self._period: int = round(SECOND / rate) if rate else 0
        self._next = NEVER

    def is_due(self, t: int) -> bool:
        if self._next - 2 * self._period < t < self._next:
            return False
        # A quarter of a period is allowed for jitter. After a gap or a step back, it starts afresh.
        is_in_step: bool = 0 <= t - self._next < self._period
        self._next = self._next + self._period if is_in_step else t + 3 * self._period // 4
        return True
