# Compiled by Cython.
"""Dead reckoning from the wheels alone, while the IMU is silent."""

from dataclasses import dataclass
from math import hypot
from typing import Any

from attitude_fusion.estimation.solution import Solution, add_tilt_variance, add_yaw_variance
from attitude_fusion.estimation.velocity import WHEEL_SCALE_SD
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.layout import POSITION
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.samples import seconds, time_of
from attitude_fusion.kernel.types import ZERO, Vector

LONGEST_SILENCE = 1.0  # s of the wheels too, after which the way is lost
CURVE_SD = 0.01  # rad/m that unequal wheels report on a straight
UNSEEN_SLOPE = 0.1  # rad of a ramp, which wheels do not feel
UNSEEN_RATE = 0.3  # rad/s of a brisk turn that no sensor saw


@dataclass
class Odometer(Record):
    """What the filter has learned of a sensor whose samples have a `velocity` and a `rate`."""

    speed_scale: float
    turn_scale: float
    turn_scale_sd: float
    has_turn: bool


class Reckoning:
    """The way since `start`, along the body's axes at that time."""

    def __init__(self, start: int, odometer: Odometer) -> None:
        self.start = self.t = start
        self.is_whole = True
        self.shift = self.velocity = ZERO  # the velocity is along the present axes
        self.turn = self.rate = self._distance = self._turned = 0.0
        self._odometer = odometer

    def take(self, samples: list[Any], end: int) -> None:
        """Those up to `end` that it has not yet seen."""
        for sample in samples:
            t = time_of(sample)
            if self.t < t <= end:
                velocity: Vector = sample.velocity
                rate: float = sample.rate[2]
                self.velocity = vector.scale(velocity, self._odometer.speed_scale)
                self.rate = rate * self._odometer.turn_scale
                self._advance(t)
        self._advance(end)

    def turn_sd(self) -> float:
        if not self._odometer.has_turn:
            return UNSEEN_RATE * seconds(self.t - self.start)
        return hypot(self._odometer.turn_scale_sd * self._turned, CURVE_SD * self._distance)

    def shift_sd(self) -> float:
        return self._distance * hypot(WHEEL_SCALE_SD, 0.5 * self.turn_sd())

    def carried(self, solution: Solution) -> Solution:
        """What the last solution before the gap has become."""
        rotation = quaternion.multiply(solution.rot_world_body, quaternion.about_z(self.turn))
        position = vector.add(solution.position, solution.velocity, seconds(self.start - solution.t))
        covariance = solution.covariance.copy()
        add_yaw_variance(covariance, self.turn_sd() ** 2)
        add_tilt_variance(covariance, UNSEEN_SLOPE**2)
        for axis in range(3):
            covariance.add(POSITION + axis, POSITION + axis, self.shift_sd() ** 2)
        return solution._replace(
            t=self.t,
            rot_world_body=rotation,
            covariance=covariance,
            velocity=quaternion.rotate(rotation, self.velocity),
            position=vector.add(position, quaternion.rotate(solution.rot_world_body, self.shift)),
            at_rest=False,
            reckoned_sd=(self.shift_sd(), self.shift_sd(), self.turn_sd()),
            is_reckoned=True,
        )

    def _advance(self, t: int) -> None:
        dt, self.t = seconds(t - self.t), t
        self.is_whole = self.is_whole and dt < LONGEST_SILENCE
        middle = quaternion.about_z(self.turn + 0.5 * self.rate * dt)
        self.shift = vector.add(self.shift, quaternion.rotate(middle, self.velocity), dt)
        self.turn, self._turned = self.turn + self.rate * dt, self._turned + abs(self.rate * dt)
        self._distance += vector.norm(self.velocity) * dt
