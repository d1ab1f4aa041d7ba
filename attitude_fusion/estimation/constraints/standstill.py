"""At rest, zero velocity gives the biases that show in tilt and height, and zero yaw rate the last one."""

from collections.abc import Sequence
from math import hypot, radians, sqrt
from typing import NamedTuple

import numpy as np

from attitude_fusion.estimation.aid import Aid, Context
from attitude_fusion.estimation.kalman import Measurement
from attitude_fusion.estimation.motion import MotionMonitor
from attitude_fusion.estimation.prediction import Prediction
from attitude_fusion.estimation.rest import CREEP_SPEED, Witness
from attitude_fusion.estimation.state import GYRO_BIAS, START_SPEED_SD, VELOCITY
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import EYE, ZERO, Vector

REST_SPEED_SD = 0.05  # m/s: the sway that a quiet IMU can hide
UNNOTICED_RATE = radians(0.1)  # per s: a slower turn may pass for bias
NOTICE_TIME = 0.5  # s that a gentle start takes to notice


class ZeroVelocity(Aid[None]):
    is_sensor = False
    interval = 0.19
    timeout = 0.5

    def __init__(self) -> None:
        super().__init__("rest")

    def start(self, sample: None, context: Context) -> None:
        if not context.velocity.in_world:
            # The body may have come to a steady speed rather than to a stop; its tilt is not to blame.
            context.filter.reset(VELOCITY, 0.0, START_SPEED_SD**2)

    def measure(self, sample: None, context: Context) -> Measurement:
        # Only the past is sure to have been still.
        then = context.filter.moment(NOTICE_TIME)
        sd = CREEP_SPEED if context.velocity.in_world else REST_SPEED_SD
        return Measurement(-np.array(then.velocity), context.filter.jacobian_at(then)[VELOCITY], sd**2 * EYE)


class RestWindow(NamedTuple):
    rate: Vector
    variance: float
    witnesses: Sequence[Witness] = ()


class ZeroYawRate(Aid[RestWindow]):
    """Learns the one gyro bias that gravity cannot show."""

    is_sensor = False
    timeout = 2.0
    reset_timeout = 120.0

    def __init__(self) -> None:
        super().__init__("rest yaw rate")
        self._waiting: RestWindow | None = None
        self._rate_sum, self._variance_sum, self._duration = ZERO, 0.0, 0.0

    def average(self, step: Prediction, motion: MotionMonitor, at_rest: bool) -> RestWindow | None:
        """Gives a window only once the next has stayed quiet, or it would hold the start of a motion."""
        if not at_rest:
            self._begin_window(None)
            return None
        self._rate_sum = vector.add(self._rate_sum, motion.rate, step.dt)
        self._variance_sum += max(step.angle_variance)
        self._duration += step.dt
        if self._duration < NOTICE_TIME:
            return None
        ready, per_second = self._waiting, 1.0 / self._duration
        self._begin_window(
            RestWindow(vector.scale(self._rate_sum, per_second), self._variance_sum * per_second**2)
        )
        return ready

    def check(self, sample: RestWindow, context: Context) -> str | None:
        if not sample.witnesses:
            return None
        best = min(sample.witnesses, key=lambda witness: witness.turn_rate_sd)
        if abs(best.turn_rate) > max(3.0 * best.turn_rate_sd, 0.5 * UNNOTICED_RATE):
            return f"the {best.name} shows a turn"
        bias_sd = sqrt(float(context.filter.covariance[GYRO_BIAS, GYRO_BIAS].diagonal().max()))
        if min(best.turn_rate_sd, bias_sd) > UNNOTICED_RATE:
            return f"waiting for the {best.name} to rule out a turn"
        return None

    def reset(self, sample: RestWindow, context: Context) -> None:
        error = vector.subtract(sample.rate, vector.of(context.filter.state[GYRO_BIAS]))
        context.filter.widen(GYRO_BIAS, hypot(*error) ** 2)

    def measure(self, sample: RestWindow, context: Context) -> Measurement:
        filter = context.filter
        up_body = quaternion.to_matrix(filter.rot_world_body)[2]
        jacobian = filter.blank_jacobian(1)
        jacobian[0, GYRO_BIAS] = up_body
        residual = up_body @ (sample.rate - filter.state[GYRO_BIAS])
        return Measurement(np.array([residual]), jacobian, np.array([[sample.variance]]))

    def _begin_window(self, finished: RestWindow | None) -> None:
        self._waiting, self._rate_sum, self._variance_sum, self._duration = finished, ZERO, 0.0, 0.0
