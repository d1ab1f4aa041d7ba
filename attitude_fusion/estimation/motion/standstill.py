# Compiled by Cython.
"""At rest, zero velocity gives the biases that show in tilt and height, and zero yaw rate the last one."""

from dataclasses import dataclass
from math import radians, sqrt
from typing import Any

from attitude_fusion.estimation.aiding.aid import Aid, Context
from attitude_fusion.estimation.motion.monitor import MotionMonitor
from attitude_fusion.estimation.motion.rest import CREEP_SPEED, Witness
from attitude_fusion.estimation.motion.travel import LONGEST_STEADY
from attitude_fusion.estimation.velocity import START_SPEED_SD
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.kalman import Measurement
from attitude_fusion.kernel.layout import GYRO_BIAS, VELOCITY
from attitude_fusion.kernel.matrix import of_block, of_number, of_vector
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.requests import Request, Reset, Widen
from attitude_fusion.kernel.types import ZERO, Vector

REST_SPEED_SD = 0.05  # m/s: the sway that a quiet IMU can hide
UNNOTICED_RATE = radians(0.1)  # per s: a slower turn may pass for bias
NOTICE_TIME = 0.5  # s that a gentle start takes to notice


class ZeroVelocity(Aid):
    def __init__(self) -> None:
        super().__init__("rest", "", 0.19)
        self.timeout, self.is_sure = 0.5, False  # the second: the speed before the rest was known

    def start(self, sample: None, context: Context) -> list[Request]:
        # The body may have come to a steady speed rather than to a stop; its tilt is not to blame.
        return (
            [] if self.is_sure or context.velocity.in_world() else [Reset(VELOCITY, ZERO, START_SPEED_SD**2)]
        )

    def measure(self, sample: None, context: Context) -> Measurement:
        filter = context.filter
        then = filter.moment(NOTICE_TIME)  # only the past is sure to have been still
        sd = CREEP_SPEED if context.velocity.in_world() else REST_SPEED_SD
        return Measurement(
            of_vector(vector.scale(then.velocity, -1.0)),
            filter.jacobian_at(then).part(VELOCITY, 3, filter.size()),
            of_block(matrix3.scale(UNIT, sd * sd)),
        )


@dataclass
class RestWindow(Record):
    rate: Vector
    variance: float
    witnesses: list[Witness]


class ZeroYawRate(Aid):
    """Learns the one gyro bias that gravity cannot show."""

    def __init__(self) -> None:
        super().__init__("rest yaw rate")
        self.timeout, self.reset_timeout = 2.0, LONGEST_STEADY
        self._finished: RestWindow | None = None
        self._rate_sum, self._variance_sum, self._duration = ZERO, 0.0, 0.0

    def average(
        self, dt: float, variance: float, motion: MotionMonitor, at_rest: bool, witnesses: list[Witness]
    ) -> RestWindow | None:
        """Gives a window only once the next has stayed quiet, or it would hold the start of a motion."""
        if not at_rest:
            self._begin_window(None)
            return None
        self._rate_sum = vector.add(self._rate_sum, motion.rate, dt)
        self._variance_sum += variance
        self._duration += dt
        if self._duration < NOTICE_TIME:
            return None
        ready, per_second = self._finished, 1.0 / self._duration
        self._begin_window(
            RestWindow(vector.scale(self._rate_sum, per_second), self._variance_sum * per_second**2, [])
        )
        return None if ready is None else RestWindow(ready.rate, ready.variance, witnesses)

    def check(self, sample: Any, context: Context) -> str | None:
        witness: Witness
        # A rest at which the gyro reads next to nothing outranks the one that taught it a bias.
        up_body = quaternion.up_in_body(context.filter.rot_world_body)
        bias, rate = vector.dot(up_body, context.filter.vector(GYRO_BIAS)), vector.dot(up_body, sample.rate)
        self.reset_timeout = self.timeout if abs(rate) < 0.25 * abs(bias) else LONGEST_STEADY
        if not sample.witnesses:
            return None
        best: Witness = sample.witnesses[0]
        for witness in sample.witnesses:
            if witness.turn_rate_sd < best.turn_rate_sd:
                best = witness
        if abs(best.turn_rate) > max(3.0 * best.turn_rate_sd, 0.5 * UNNOTICED_RATE):
            return f"the {best.name} shows a turn"
        bias_sd = sqrt(vector.largest(matrix3.diagonal_of(context.filter.covariance_of(GYRO_BIAS))))
        if min(best.turn_rate_sd, bias_sd) > UNNOTICED_RATE:
            return f"waiting for the {best.name} to rule out a turn"
        return None

    def reset(self, sample: Any, context: Context) -> list[Request]:
        return [Widen(GYRO_BIAS, 3, vector.distance(sample.rate, context.filter.vector(GYRO_BIAS)) ** 2)]

    def measure(self, sample: Any, context: Context) -> Measurement:
        filter = context.filter
        up_body, jacobian = quaternion.up_in_body(filter.rot_world_body), filter.blank_jacobian(1)
        jacobian.put_vector(0, GYRO_BIAS, up_body)
        residual = vector.dot(up_body, vector.subtract(sample.rate, filter.vector(GYRO_BIAS)))
        return Measurement(of_number(residual), jacobian, of_number(sample.variance))

    def _begin_window(self, finished: RestWindow | None) -> None:
        self._finished, self._rate_sum, self._variance_sum, self._duration = finished, ZERO, 0.0, 0.0
