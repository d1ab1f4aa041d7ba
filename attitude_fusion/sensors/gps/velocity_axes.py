"""Tells which way GPS velocity points, by comparing it with the change of position."""

from math import dist, hypot

from attitude_fusion.samples import SECOND

SPAN = SECOND  # over which a fix's noise is small beside the way travelled
PROOF = 9.0  # m² by which one reading must beat the other
LONGEST_DOUBT = 100.0  # m of travel: far more than a receiver wanders


class AxesWatch:
    def __init__(self) -> None:
        self.verdict: str | None = None  # "enu", "ned", or "neither"
        self._start: tuple[int, float, float] | None = None
        self._sum_x = self._sum_y = self._speeds = self._count = 0.0
        self._enu_misfit = self._ned_misfit = self._squares = self._path = 0.0

    def add_velocity(self, x: float, y: float) -> None:
        self._sum_x, self._sum_y, self._count = self._sum_x + x, self._sum_y + y, self._count + 1
        self._speeds += hypot(x, y)

    def add_position(self, t: int, east: float, north: float) -> None:
        start = self._start
        if start and t - start[0] < SPAN:
            return
        if start and self._count and t - start[0] < 3 * SPAN:
            moved, share = (east - start[1], north - start[2]), (t - start[0]) / SECOND / self._count
            x, y, way = share * self._sum_x, share * self._sum_y, share * self._speeds
            # Any axes give the same speed, so a span where even that differs holds a jump or mere noise.
            if abs(way - hypot(*moved)) < 0.5 * way:
                self._enu_misfit += dist((x, y), moved) ** 2
                self._ned_misfit += dist((y, x), moved) ** 2
                self._squares, self._path = self._squares + way * way, self._path + way
                self._decide()
        self._speeds = 0.0
        self._start, self._sum_x, self._sum_y, self._count = (t, east, north), 0.0, 0.0, 0.0

    def _decide(self) -> None:
        (best, axes), (worst, _) = sorted([(self._enu_misfit, "enu"), (self._ned_misfit, "ned")])
        if best < 0.2 * self._squares and worst > 3.0 * best + min(PROOF, 0.3 * self._squares + 1.0):
            self.verdict = axes
        elif best > 0.4 * self._squares and self._path > LONGEST_DOUBT:
            self.verdict = "neither"
