# Compiled by Cython.
"""The white noise that fixes show by themselves, with no filter that could follow it."""

from math import isnan

from attitude_fusion.kernel import matrix3, vector
from attitude_fusion.kernel.samples import seconds
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.sensors.gps.messages import PositionSample

MEMORY = 20  # fixes, which give a variance to about 40 %


class Scatter:
    """It compares each fix with the parabola through the three before, which a smooth way follows."""

    def __init__(self) -> None:
        self.variance = ZERO
        self._earlier: list[PositionSample] = []
        self._count = 0

    def add(self, fix: PositionSample) -> None:
        one: PositionSample
        other: PositionSample
        earlier, self._earlier = self._earlier, [*self._earlier[-2:], fix]
        if len(earlier) < 3 or not earlier[0].t < earlier[1].t < earlier[2].t:
            return
        miss, gain = fix.position, 1.0
        for one in earlier:
            weight = 1.0
            for other in earlier:
                if other is not one:
                    weight *= seconds(fix.t - other.t) / seconds(one.t - other.t)
            miss, gain = vector.add(miss, one.position, -weight), gain + weight * weight
        east, north, up = vector.scale(vector.multiply(miss, miss), 1.0 / gain)
        level: float = 0.5 * (east + north)
        # What exceeds the stated error is a jump or a manoeuvre.
        seen = vector.minimum((level, level, 0.0 if isnan(up) else up), matrix3.diagonal_of(fix.covariance))
        self._count = min(self._count + 1, MEMORY)
        self.variance = vector.blend(self.variance, seen, 1.0 / self._count)
