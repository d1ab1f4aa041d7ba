# Compiled by Cython.
"""A fixed-gain filter for the smallest computers: gyro, gravity and one compass, with no matrices."""

from math import atan2, hypot, pi, radians, sqrt
from typing import Any

from attitude_fusion.errors import Notices
from attitude_fusion.estimation.aiding.sources import Aiding
from attitude_fusion.estimation.aiding.status import IN_USE, AidStatus
from attitude_fusion.estimation.estimator import Estimator
from attitude_fusion.estimation.motion.monitor import LARGEST_BIAS
from attitude_fusion.estimation.solution import Estimate, Solution, attitude_only
from attitude_fusion.estimation.startup import StartupWindow
from attitude_fusion.estimation.timing import LONGEST_INTERVAL
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.samples import NEVER
from attitude_fusion.kernel.types import IDENTITY, ZERO, Vector
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.samples import SECOND, ArrayFrame, ImuSample, Place

STEP = SECOND // 15  # far shorter than any useful time constant
# Noise densities of the angles that gravity and the compass give on a moving body, in rad·√s.
TILT_NOISE, HEADING_NOISE = 0.01, 0.03
SMOOTHING = 0.2  # of the time constant: any more lag, and the loop would ring
YOUNGEST = 4.0  # seconds: no bias is learned faster than a filter of this age would


def steady_state_gains(gyro_noise: float, bias_walk: float, angle_noise: float) -> tuple[float, float]:
    """Where the Kalman gains of an angle and its gyro bias settle, per second and per second squared."""
    bias_gain = bias_walk / angle_noise
    return sqrt((gyro_noise / angle_noise) ** 2 + 2.0 * bias_gain), bias_gain


class ComplementaryEstimator(Estimator):
    def __init__(self, settings: Settings, aiding: Aiding, notices: Notices) -> None:
        self._notices, self._declination = notices, settings.declination
        self._north = north = aiding.north
        self._status = AidStatus(north.name, True, north.source) if north else AidStatus("", True)
        noise, walk = settings.imu[settings.imus[0]].gyro_noise, settings.filter.gyro_bias_walk
        self._gains = [steady_state_gains(noise, walk, angle) for angle in (TILT_NOISE, HEADING_NOISE)]
        time = settings.filter.time_constant
        if time:  # critically damped; the compass is three times slower
            self._gains = [(1.0 / own, 0.25 / own**2) for own in (time, 3.0 * time)]
        self._t = self._step_t = self._began = self._field_t = NEVER
        self._up: Vector = (0.0, 0.0, 1.0)
        self._north_since: int | None = None
        self._rotation, self._bias, self._thrust_world = IDENTITY, ZERO, ZERO
        self._field: Any = None
        self._solution: Solution = attitude_only(0, IDENTITY, 0.0, 0.0, YawReference.RELATIVE)
        self._heading = YawReference.RELATIVE
        self._tilt_misfit = self._yaw_misfit = 0.0  # recent mean squares of what the gains correct

    def add_aid(self, source: str, sample: Any) -> None:
        if source == self._status.source:
            self._field = sample
        elif not isinstance(sample, Place):
            self._notices.remark(source, f"The complementary estimator does not fuse '{source}'.")
        elif sample.declination not in (None, self._declination):
            self._declination, self._north_since = sample.declination, None

    def add_frame(self, frame: ArrayFrame) -> Estimate:
        sample = frame.fused
        rate, interval, self._t = vector.subtract(sample.gyro, self._bias), sample.t - self._t, sample.t
        if interval > LONGEST_INTERVAL:
            self._begin(sample)
        else:
            dt = interval / SECOND
            self._rotation = quaternion.multiply(self._rotation, quaternion.from_rotvec(rate, dt))
            self._thrust_world = vector.add(
                self._thrust_world, quaternion.rotate(self._rotation, sample.accel), dt
            )
            if sample.t - self._step_t >= STEP:
                self._correct(sample.t, rate)
        return Estimate(sample.t, self._rotation, rate, sample, self._solution)

    def aid_statuses(self) -> list[AidStatus]:
        return [self._status] if self._status.used or self._status.rejected else []

    def _begin(self, sample: ImuSample) -> None:
        yaw = quaternion.about_z(quaternion.to_euler(self._rotation)[2])
        self._rotation = quaternion.multiply(yaw, StartupWindow(sample.accel).rot_world_body())
        self._began, self._north_since = sample.t, None
        self._publish(sample.t, 1.0)

    def _correct(self, t: int, rate: Vector) -> None:
        dt = (t - self._step_t) / SECOND
        angle_gain, bias_gain = _early(self._gains[0], (t - self._began) / SECOND)
        force = vector.scale(self._thrust_world, 1.0 / (STANDARD_GRAVITY * dt))
        # Smoothed in the world and not normalised, so that back-and-forth acceleration cancels.
        self._up = vector.blend(self._up, force, min(dt * angle_gain / SMOOTHING, 1.0))
        east, north, up = self._up
        scale = 1.0 if up > -0.5 else 10.0  # upside down, it must still push
        turn: Vector = vector.scale((north, -east, 0.0), scale * min(angle_gain * dt, 0.5))
        drift: Vector = vector.scale((north, -east, 0.0), scale * bias_gain * dt)
        lean = atan2(hypot(east, north), up)
        self._tilt_misfit += (lean * lean - self._tilt_misfit) * min(angle_gain * dt, 1.0)
        found = self._heading_error(t, rate)
        if found:
            error, elapsed = found
            gain, drift_gain = _early(self._gains[1], (t - (self._north_since or t)) / SECOND)
            share, learned = min(gain * elapsed, 1.0), drift_gain * elapsed * (self._north_since is not None)
            turn, drift = (turn[0], turn[1], share * error), (drift[0], drift[1], learned * error)
            if self._north_since is not None:
                self._yaw_misfit += (error * error - self._yaw_misfit) * share
            self._north_since = self._north_since or t
        self._rotation = quaternion.turned(self._rotation, turn)
        self._up = quaternion.rotate(quaternion.from_rotvec(turn), self._up)
        bias = vector.subtract(self._bias, quaternion.rotate(quaternion.inverse(self._rotation), drift))
        self._bias = vector.scale(bias, LARGEST_BIAS / max(vector.norm(bias), LARGEST_BIAS))
        self._publish(t, angle_gain)

    def _heading_error(self, t: int, rate: Vector) -> tuple[float, float] | None:
        sample, self._field = self._field, None
        if sample is None or self._north is None or abs(t - sample.t) > LONGEST_INTERVAL:
            return None
        then = quaternion.multiply(self._rotation, quaternion.from_rotvec(rate, (sample.t - t) / SECOND))
        field_world = quaternion.rotate(then, sample.field)
        east, north, _ = field_world
        elapsed, self._field_t = min((t - self._field_t) / SECOND, 1.0), t
        status = self._status
        reason = self._north.check(field_world, vector.norm(rate), elapsed)
        if reason:
            status.refuse(reason)
            return None
        status.active, status.reason, status.used = True, IN_USE, status.used + 1
        self._heading = YawReference.MAGNETIC if self._declination is None else YawReference.TRUE
        return quaternion.wrap(0.5 * pi - (self._declination or 0.0) - atan2(north, east)), elapsed

    def _publish(self, t: int, angle_gain: float) -> None:
        """The covariance is the one that these gains imply, and what the sensors lately disagreed by."""
        tilt_variance = TILT_NOISE**2 * angle_gain + radians(1.0) ** 2 + self._tilt_misfit
        yaw_variance = HEADING_NOISE**2 * self._gains[1][0] + radians(3.0) ** 2 + self._yaw_misfit
        self._solution = attitude_only(t, self._rotation, tilt_variance, yaw_variance, self._heading)
        self._solution.gyro_bias = self._bias
        self._step_t, self._thrust_world = t, ZERO


def _early(gains: tuple[float, float], age: float) -> tuple[float, float]:
    """At first, the gains of a straight-line fit to all the samples so far."""
    return max(gains[0], 4.0 / max(age, 1e-3)), max(gains[1], 6.0 / max(age, YOUNGEST) ** 2)
