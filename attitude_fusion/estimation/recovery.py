"""Brings a filter back after a gap in the data, a clipped gyro, a lost tilt, or an aid that proved wrong."""

from math import hypot, inf, radians

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.heading import Heading
from attitude_fusion.estimation.imu_errors import ImuErrors
from attitude_fusion.estimation.motion import WEIGHTLESS, MotionMonitor
from attitude_fusion.estimation.prediction import Prediction
from attitude_fusion.estimation.startup import MOVING_TILT_SD, WINDOW
from attitude_fusion.estimation.state import ATTITUDE, POSITION, START_SPEED_SD, TILT, VELOCITY
from attitude_fusion.estimation.tilt_watch import TiltWatch, levelling_of
from attitude_fusion.estimation.velocity import COAST_TIME, VelocityAiding, VelocitySource
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import ZERO, Vector
from attitude_fusion.samples import SECOND, ImuSample

LOST_TILT_SD = radians(20.0)  # after levelling by a force of which a third may be acceleration
UNSETTLED_TIME, UNSETTLED_NOISE = 10.0, radians(6.0)  # s, and per √s at first: the same 20° in all
STILL_RATE = radians(1.0)  # per s: an aircraft's gentlest turn is three times as fast
STILL_FORCE = 0.02  # of gravity: a bank of 12° adds as much
EXPLAINED_MISFIT = 2.0  # variances, up to which GPS bears the filter out
CLIPPED_SD = radians(3.0)  # in one step: far more than any noise
SHORT_GAP = 1.0  # s in which the unseen turn stays within the lost tilt's sd
UNSEEN_RATE, UNSEEN_ACCELERATION = 0.3, 3.0  # rad/s and m/s² of a brisk manoeuvre, during a short gap


class Recovery:
    def __init__(
        self, filter: Filter, heading: Heading, velocity: VelocityAiding, imu_errors: ImuErrors
    ) -> None:
        self._filter, self._heading, self._velocity, self._imu_errors = filter, heading, velocity, imu_errors
        self._tilt_watch, self._unsettled_until = TiltWatch(), -inf
        self._lost_variance, self._force_since, self._time_since = 0.0, ZERO, 0.0

    @property
    def is_blind(self) -> bool:
        """So much of a turn was lost that no aid can be read until the filter has been levelled again."""
        return self._lost_variance > MOVING_TILT_SD**2

    @property
    def angle_noise(self) -> float:
        """Per √s. Far from the truth the linear model is too sure of itself, so it is kept open a while."""
        return UNSETTLED_NOISE * self._unsettled_share**2

    @property
    def is_unsettled(self) -> bool:
        return self._unsettled_share > 0.0

    def bridge_gap(self, sample: ImuSample) -> bool:
        """The biases still hold after a gap, and the attitude only if it was short. False if it was not."""
        filter = self._filter
        gap, filter.t = (sample.t - filter.t) / SECOND, sample.t
        filter.history.clear()
        if gap < SHORT_GAP:
            filter.state[POSITION] += gap * filter.state[VELOCITY]
            filter.widen(ATTITUDE, (gap * max(hypot(*sample.gyro), UNSEEN_RATE)) ** 2)
            filter.widen(slice(VELOCITY.start, POSITION.stop), (gap * UNSEEN_ACCELERATION) ** 2)
            return True
        self._tilt_watch = TiltWatch()
        self._heading.lose()
        force_world = quaternion.rotate(filter.rot_world_body, sample.accel)
        if has_gps := self._velocity.is_measured(VelocitySource.WORLD, gap + COAST_TIME):
            # Most vehicles keep their speed and turn their velocity with them, which leans the force.
            rate_world = quaternion.rotate(filter.rot_world_body, sample.gyro)
            force_world = vector.subtract(force_world, vector.cross(rate_world, filter.velocity))
        self._level(levelling_of(force_world) if hypot(*force_world) > WEIGHTLESS else ZERO)
        if has_gps:  # to assume a velocity until its next fix would take the turn for tilt
            self._velocity.hand_to(VelocitySource.WORLD, at_rest=True)
        return False

    def mend_lost_turn(self, step: Prediction) -> bool:
        """After a gyro has run out of range. True if the filter had to start over."""
        filter, variance = self._filter, sum(step.angle_variance)
        if variance > CLIPPED_SD**2:
            self._lost_variance += variance
            self._force_since, self._time_since = ZERO, 0.0
            return False
        if not self.is_blind:
            self._lost_variance = 0.0
            return False
        self._force_since = vector.add(self._force_since, step.thrust_world)
        self._time_since += step.dt
        if self._time_since < WINDOW:
            return False
        self._lost_variance = 0.0
        self._heading.lose()
        if filter.covariance[TILT, TILT].trace() < MOVING_TILT_SD**2:  # the turn was about the vertical
            return False
        if self._velocity.is_measured(VelocitySource.WORLD):
            self._level(levelling_of(self._force_since))
        else:
            self._restart(levelling_of(self._force_since), MOVING_TILT_SD)
        return True

    def mend_lost_tilt(self, step: Prediction, motion: MotionMonitor) -> bool:
        """True if the filter had to start over."""
        filter, is_aided = self._filter, self._velocity.is_measured(VelocitySource.WORLD)
        still = (
            motion.calm
            and hypot(*step.angle_body) < STILL_RATE * step.dt
            and not is_aided
            and abs(hypot(*motion.force) / filter.gravity - 1.0) < STILL_FORCE
        )
        explained = is_aided and self._velocity.misfit < EXPLAINED_MISFIT
        if levelling := self._tilt_watch.update(step.thrust_world, step.dt, explained, still):
            self.start_over(levelling)
        return levelling is not None

    def start_over(self, levelling: Vector = ZERO) -> None:
        self._imu_errors.forget()
        self._level(levelling)

    @property
    def _unsettled_share(self) -> float:
        return max(self._unsettled_until - self._filter.t, 0.0) / SECOND / UNSETTLED_TIME

    def _level(self, levelling: Vector) -> None:
        self._restart(levelling, LOST_TILT_SD)
        self._unsettled_until = self._filter.t + UNSETTLED_TIME * SECOND

    def _restart(self, levelling: Vector, sd: float) -> None:
        filter = self._filter
        filter.rot_world_body = quaternion.turned(filter.rot_world_body, levelling)
        filter.reset(ATTITUDE, 0.0, sd**2)
        filter.reset(VELOCITY, 0.0, START_SPEED_SD**2)
        self._velocity.lose()
        self._heading.doubt()
