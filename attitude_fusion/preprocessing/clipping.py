"""Notices a gyro axis at the end of its range."""

from attitude_fusion.geometry.types import Vector

LEAST_RANGE = 2.0  # rad/s, just under the narrowest in use
REPEATS = 2
LIKELY_EXCESS = 0.3  # of the range


class ClipWatch:
    def __init__(self) -> None:
        self._largest = 0.0
        self._repeats = 0
        self._previous: Vector | None = None

    def lost_variance(self, raw: Vector, gain: float) -> Vector | None:
        """An axis clips when it holds the largest value yet seen while the others change."""
        peak, previous, self._previous = max(map(abs, raw)), self._previous, raw
        at_limit = peak * gain > LEAST_RANGE and peak >= 0.999 * self._largest
        holds = (
            previous is not None
            and previous != raw
            and any(abs(a) == peak and a == b for a, b in zip(raw, previous, strict=True))
        )
        self._largest = max(self._largest, peak)
        self._repeats = self._repeats + 1 if at_limit and holds else 0
        if self._repeats < REPEATS:
            return None
        x, y, z = ((LIKELY_EXCESS * gain * value) ** 2 * (abs(value) == peak) for value in raw)
        return x, y, z
