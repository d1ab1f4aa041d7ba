"""At rest, zero velocity gives the biases that show in tilt and height, and zero yaw rate the last one."""

from math import hypot, radians, sqrt

import numpy as np

from attitude_fusion.estimation.aiding.aid import Aid
from attitude_fusion.estimation.aiding.turn_watch import TurnWatch
from attitude_fusion.estimation.kalman import Measurement
from attitude_fusion.estimation.motion import MotionMonitor
from attitude_fusion.estimation.prediction import Prediction
from attitude_fusion.estimation.state import GYRO_BIAS, VELOCITY
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import EYE, ZERO, Vector
from attitude_fusion.samples import SECOND, MagSample

QUIET_TIME = 1.5  # seconds
CREEP_SPEED = 0.3  # m/s: GPS cannot tell less than this from standing still
REST_SPEED_SD = 0.05
UNNOTICED_RATE = radians(0.1)  # per second
NOTICE_TIME = 0.5
RATE_FLOOR = radians(0.02)


def is_at_rest(motion: MotionMonitor, speed: float, speed_variance: float, from_gps: bool) -> bool:
    """A quiet IMU may also be cruising, which only the estimated speed can tell."""
    return motion.quiet_time > QUIET_TIME and speed < CREEP_SPEED + (
        0.0 if from_gps else 3.0 * sqrt(speed_variance)
    )


class ZeroVelocity(Aid[None]):
    is_sensor = False
    interval = 0.19
    timeout = 0.5

    def __init__(self) -> None:
        super().__init__("rest")

    def start(self, sample: None) -> None:
        if not self.situation.velocity_from_gps:
            # The body may have come to a steady speed rather than to a stop; its tilt is not to blame.
            self.filter.reset(VELOCITY, 0.0, 1.0)

    def measure(self, sample: None) -> Measurement:
        # A gentle start takes a moment to notice, so only the past is sure to have been still.
        then = self.filter.moment(NOTICE_TIME)
        sd = CREEP_SPEED if self.situation.velocity_from_gps else REST_SPEED_SD
        return Measurement(-np.array(then.velocity), self.filter.jacobian_at(then)[VELOCITY], sd**2 * EYE)


class ZeroYawRate(Aid[None]):
    """Learns the one gyro bias that gravity cannot show."""

    is_sensor = False
    timeout = 2.0
    reset_timeout = 120.0

    def __init__(self) -> None:
        super().__init__("rest yaw rate")
        self._watches: dict[str, TurnWatch] = {}
        self._rate, self._variance = ZERO, 0.0
        self._waiting: tuple[Vector, float] | None = None
        self._rate_sum, self._variance_sum, self._duration = ZERO, 0.0, 0.0

    def see_field(self, name: str, sample: MagSample, motion: MotionMonitor) -> None:
        if motion.quiet_time == 0.0:
            return
        if name in self._watches:
            self._watches[name].add(sample.t, sample.field)
        else:
            self._watches[name] = TurnWatch(sample.t, sample.field, motion.force)

    def see_step(self, prediction: Prediction, motion: MotionMonitor) -> None:
        if motion.quiet_time == 0.0:
            self._watches.clear()
        if not self.situation.at_rest:
            self._clear_window()
            self._waiting = None
            return
        self._rate_sum = vector.add(self._rate_sum, motion.rate, prediction.dt)
        self._variance_sum += max(prediction.angle_variance)
        self._duration += prediction.dt
        if self._duration >= NOTICE_TIME:
            # A window is used only once the next has stayed quiet, or it would hold the start of a motion.
            if self._waiting:
                self._rate, self._variance = self._waiting
                self.process(prediction.t, None)
            self._waiting = (
                vector.scale(self._rate_sum, 1.0 / self._duration),
                self._variance_sum / self._duration**2,
            )
            self._clear_window()

    def check(self, sample: None) -> str | None:
        live = [w.rate() for w in self._watches.values() if self.filter.t - w.t < 2 * SECOND]
        if not live:
            return None
        turn, doubt = min(live, key=lambda fit: fit[1])
        if abs(turn) > max(3.0 * doubt, 0.5 * UNNOTICED_RATE):
            return "the compass shows a turn"
        bias_sd = sqrt(float(self.filter.covariance[GYRO_BIAS, GYRO_BIAS].diagonal().max()))
        return "waiting for the compass to rule out a turn" if min(doubt, bias_sd) > UNNOTICED_RATE else None

    def reset(self, sample: None) -> None:
        self.filter.widen(
            GYRO_BIAS, hypot(*vector.subtract(self._rate, self.filter.state[GYRO_BIAS].tolist())) ** 2
        )

    def measure(self, sample: None) -> Measurement:
        up_body = quaternion.to_matrix(self.filter.rot_world_body)[2]
        jacobian = self.filter.blank_jacobian(1)
        jacobian[0, GYRO_BIAS] = up_body
        residual = up_body @ (self._rate - self.filter.state[GYRO_BIAS])
        return Measurement(np.array([residual]), jacobian, np.array([[self._variance + RATE_FLOOR**2]]))

    def _clear_window(self) -> None:
        self._rate_sum, self._variance_sum, self._duration = ZERO, 0.0, 0.0
