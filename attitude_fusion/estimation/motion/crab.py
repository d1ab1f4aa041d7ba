# Compiled by Cython.
"""What rocks is likely to float or fly, so a current or the wind may carry it aside."""

from math import radians

from attitude_fusion.estimation.aiding.aid import Context
from attitude_fusion.estimation.motion.monitor import UPRIGHT_TIME
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.layout import Block, Layout
from attitude_fusion.kernel.requests import Request, Wander, Widen
from attitude_fusion.kernel.types import ZERO

CRAB_SD, CRAB_MEMORY = radians(20.0), 60.0  # and s between changes of course
AFLOAT_RATE = 0.04  # rad/s of roll and pitch: a car has a quarter of it, and a boat or a wing more


class Crab:
    """The angle from the nose to the direction of travel, as a state of the filter."""

    def __init__(self, layout: Layout) -> None:
        self.place: int = layout.add(Block("crab", 1, 0.0))
        self._age = self._rocking = self._largest_variance = 0.0
        self._usual_rate = ZERO  # which holds the gyro's bias

    def expect(self, context: Context, dt: float) -> list[Request]:
        self._age = min(self._age + dt, UPRIGHT_TIME)
        rate = vector.cross(context.motion.gyro.mean, quaternion.up_in_body(context.filter.rot_world_body))
        self._usual_rate = vector.blend(self._usual_rate, rate, dt / self._age)
        self._rocking += (vector.distance(rate, self._usual_rate) ** 2 - self._rocking) * dt / self._age
        variance: float = (CRAB_SD * self._rocking**2 / (self._rocking**2 + AFLOAT_RATE**4)) ** 2
        requests: list[Request] = [Wander(self.place, 1, 2.0 * variance / CRAB_MEMORY, 1.0 / CRAB_MEMORY)]
        if variance > self._largest_variance:  # it was there before the rocking showed
            requests.append(Widen(self.place, 1, variance - self._largest_variance))
            self._largest_variance = variance
        return requests
