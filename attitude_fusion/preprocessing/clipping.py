# Compiled by Cython.
"""Notices a gyro axis at or past the end of its range, and says how much of the turn may be lost."""

from math import copysign, log2, radians

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import ZERO, Vector

LEAST_RANGE = 2.0  # rad/s, just under the narrowest in use
NARROWEST_RANGE = radians(125.0)  # per s; the others are its doubles
REPEATS = 2
LIKELY_EXCESS = 1.0  # of the range
SMOOTH = 0.5  # of the range: a rate that wraps comes to its limit in steps smaller than this
LONGEST_WRAP = 1.0  # s


class ClipWatch:
    """Rates are in rad/s, in the gyro's own axes and before any calibration."""

    def __init__(self) -> None:
        self._largest = self._span = self._wrapped_time = 0.0
        self._repeats = self._lost = 0
        self._previous = self._earlier = self.unwrapping = ZERO

    def lost_variance(self, rate: Vector, dt: float) -> Vector:
        """It grows from sample to sample, so that the sum is that of an error which lasts."""
        peak = vector.largest(rate)
        if self._wrapped_time or vector.distance(rate, self._previous) > LEAST_RANGE:
            self._follow_wraps(rate, dt)
        is_clipped: bool = peak > LEAST_RANGE and peak >= 0.999 * self._largest and self._holds(rate, peak)
        self._earlier, self._previous, self._largest = self._previous, rate, max(self._largest, peak)
        self._repeats = self._repeats + 1 if is_clipped else 0
        if self._repeats < REPEATS and not self._wrapped_time:
            self._lost = 0
            return ZERO
        before, self._lost = self._lost, max(self._lost, self._repeats) + 1
        variance = (LIKELY_EXCESS * self._largest) ** 2 * (self._lost**2 - before**2)
        pairs = zip(list(rate), list(self.unwrapping), strict=True)
        return vector.of(
            [variance * (bool(wrap) or abs(value) == peak > LEAST_RANGE) for value, wrap in pairs]
        )

    def _holds(self, rate: Vector, peak: float) -> bool:
        """An axis clips when it holds the largest value yet seen while the others change."""
        pairs = zip(list(rate), list(self._previous), strict=True)
        return not vector.equal(self._previous, rate) and any(abs(a) == peak and a == b for a, b in pairs)

    def _follow_wraps(self, rate: Vector, dt: float) -> None:
        """A counter that overflows comes back in at the other end of its range."""
        wraps = list(self.unwrapping)
        for axis, (now, last, earlier) in enumerate(zip(rate, self._previous, self._earlier, strict=True)):
            if now * last >= 0.0 or abs(last - now) < LEAST_RANGE:
                continue
            limit = NARROWEST_RANGE * 2.0 ** max(round(log2(0.5 * abs(last - now) / NARROWEST_RANGE)), 0)
            if wraps[axis]:
                wraps[axis] += copysign(self._span, last) * (abs(last - now) > 0.5 * self._span)
            elif (
                max(abs(last - earlier), 2.0 * limit - abs(last - now)) < SMOOTH * limit
                and max(self._largest, abs(now)) < 1.05 * limit
            ):
                wraps[axis], self._span = copysign(2.0 * limit, last), 2.0 * limit
        self._wrapped_time = (
            self._wrapped_time + dt if any(wraps) and self._wrapped_time < LONGEST_WRAP else 0.0
        )
        self.unwrapping = vector.of(wraps) if self._wrapped_time else ZERO
