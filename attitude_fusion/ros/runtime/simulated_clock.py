"""Turns the wall time at which a message was published into the ROS time of that moment."""

from bisect import bisect_right

from attitude_fusion.samples import SECOND

KEPT_TICKS = 4000  # 100 s of a bag player's clock
LEAST_SPACING = SECOND // 50  # closer ticks give a noisy pace


class SimulatedClock:
    """Until the first tick of /clock, the two times are the same."""

    def __init__(self) -> None:
        self._walls: list[int] = []
        self._times: list[int] = []

    @property
    def latest(self) -> int | None:
        return self._times[-1] if self._times else None

    def tick(self, t: int, wall: int) -> None:
        if self._walls and (wall < self._walls[-1] or len(self._walls) > 2 * KEPT_TICKS):
            stale = len(self._walls) if wall < self._walls[-1] else KEPT_TICKS
            del self._walls[:stale], self._times[:stale]
        if len(self._walls) > 1 and self._walls[-1] - self._walls[-2] < LEAST_SPACING:
            del self._walls[-1], self._times[-1]
        self._walls.append(wall)
        self._times.append(t)

    def time_at(self, wall: int) -> int:
        walls, times = self._walls, self._times
        if not walls:
            return wall
        if len(walls) == 1 or wall < walls[0]:
            return times[0] + wall - walls[0]
        after = min(bisect_right(walls, wall), len(walls) - 1)
        span, step = max(walls[after] - walls[after - 1], 1), times[after] - times[after - 1]
        if step < 0:  # a bag has looped
            return times[after if wall >= walls[after] else after - 1]
        return times[after - 1] + step * min(wall - walls[after - 1], 2 * max(span, LEAST_SPACING)) // span
