# Compiled by Cython.
"""Brings a filter back after a gap in the data, a clipped gyro, a lost tilt, or an aid that proved wrong."""

from copy import copy
from math import radians

from attitude_fusion.estimation.heading import WIDEST_YAW_SD, Heading
from attitude_fusion.estimation.imu_errors import ImuErrors
from attitude_fusion.estimation.motion.monitor import WEIGHTLESS, MotionMonitor
from attitude_fusion.estimation.reckoning import UNSEEN_RATE, UNSEEN_SLOPE, Reckoning
from attitude_fusion.estimation.startup import MOVING_TILT_SD, WINDOW
from attitude_fusion.estimation.tilt_watch import TiltWatch, levelling_of
from attitude_fusion.estimation.velocity import BODY, COAST_TIME, START_SPEED_SD, WORLD, VelocityAiding
from attitude_fusion.estimation.yaw_reference import UNKNOWN_YAW_SD
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.layout import ACCEL_BIAS, ATTITUDE, POSITION, VELOCITY, YAW
from attitude_fusion.kernel.prediction import Prediction
from attitude_fusion.kernel.samples import ImuSample
from attitude_fusion.kernel.types import ZERO, Vector

LOST_TILT_SD = radians(20.0)  # after levelling by a force of which a third may be acceleration
EXPLAINED_MISFIT = 2.0  # variances, up to which GPS bears the filter out
MISFIT_NOISE = radians(0.5)  # per √s, for each variance beyond: the lean of a body that the IMU misreports
CLIPPED_SD = radians(3.0)  # in one step: far more than any noise
UNSEEN_ACCELERATION = 3.0  # m/s² of a brisk manoeuvre, during a short gap


class Recovery:
    def __init__(
        self, filter: Filter, heading: Heading, velocity: VelocityAiding, imu_errors: ImuErrors
    ) -> None:
        self._filter, self._heading, self._velocity, self._imu_errors = filter, heading, velocity, imu_errors
        self._tilt_watch = TiltWatch()
        self._lost_variance = 0.0  # of the turn that the gyro has just missed
        self._force_body, self._window_left = ZERO, 0.0  # summed for a new level; s still to sum

    def copy(
        self, filter: Filter, heading: Heading, velocity: VelocityAiding, imu_errors: ImuErrors
    ) -> "Recovery":
        twin: Recovery = copy(self)
        twin._filter, twin._heading, twin._velocity, twin._imu_errors = filter, heading, velocity, imu_errors
        twin._tilt_watch = copy(self._tilt_watch)
        return twin

    def is_blind(self) -> bool:
        """So much of a turn was lost that no aid can be read until the filter has been levelled again."""
        return self._lost_variance > MOVING_TILT_SD**2

    def angle_noise(self) -> float:
        """Per √s. The attitude is kept open while GPS misfits."""
        return MISFIT_NOISE * max(self._velocity.misfit() - EXPLAINED_MISFIT, 0.0)

    def bridge_gap(self, sample: ImuSample) -> bool:
        """The biases still hold after a gap, and the attitude if it can have turned little. False if not."""
        filter = self._filter
        gap = -filter.age(sample.t)
        turn: float = gap * max(vector.norm(sample.gyro), UNSEEN_RATE)
        filter.skip_to(sample.t, turn < LOST_TILT_SD)
        if turn < LOST_TILT_SD:
            filter.widen(ATTITUDE, 3, turn * turn)
            filter.widen(VELOCITY, 6, (gap * UNSEEN_ACCELERATION) ** 2)
            return True
        self._tilt_watch = TiltWatch()
        self._heading.lose()
        force_world = quaternion.rotate(filter.rot_world_body, sample.accel)
        has_gps = self._velocity.is_measured(WORLD, gap + COAST_TIME)
        if has_gps:
            # Most vehicles keep their speed and turn their velocity with them, which leans the force.
            rate_world = quaternion.rotate(filter.rot_world_body, sample.gyro)
            force_world = vector.subtract(force_world, vector.cross(rate_world, filter.vector(VELOCITY)))
        self._level(_levelling_by(force_world), LOST_TILT_SD)
        if has_gps:  # to assume a velocity until its next fix would take the turn for tilt
            self._velocity.hand_to(WORLD)
        else:  # one sample's force may be mostly a swing, so a window of them checks this level
            self._open_window()
        return False

    def reckon_gap(self, reckoning: Reckoning) -> None:
        """The wheels have seen the way, so only the slope is unknown."""
        filter = self._filter
        filter.skip_to(reckoning.t, False)
        filter.travel(reckoning.shift, reckoning.turn)
        filter.reset(
            VELOCITY, quaternion.rotate(filter.rot_world_body, reckoning.velocity), START_SPEED_SD**2
        )
        filter.widen(ATTITUDE, 2, UNSEEN_SLOPE**2)
        filter.widen(YAW, 1, min(reckoning.turn_sd(), UNKNOWN_YAW_SD) ** 2)
        filter.widen(POSITION, 3, reckoning.shift_sd() ** 2)
        self._velocity.go_on(BODY)
        if reckoning.turn_sd() > WIDEST_YAW_SD:
            self._heading.lose()
            self._heading.confirmed = False

    def mend_lost_turn(self, step: Prediction) -> bool:
        """After a gyro has run out of range, or a gap. True if the filter had to start over."""
        variance = vector.total(step.angle_variance)
        if variance > CLIPPED_SD**2:
            self._lost_variance += variance
            if self.is_blind():
                self._open_window()
            return False
        if not self.is_blind():
            self._lost_variance = 0.0
            return self._window_left > 0.0 and self._check_level(self._sum_window(step))
        levelling = self._sum_window(step)
        if self._window_left > 0.0:
            return False
        self._lost_variance = 0.0
        self._heading.lose()
        if self._filter.variance(ATTITUDE, 2) < MOVING_TILT_SD**2:  # the turn was about the vertical
            return False
        self._level(levelling, LOST_TILT_SD if self._velocity.is_measured(WORLD) else MOVING_TILT_SD)
        return True

    def mend_lost_tilt(self, step: Prediction, motion: MotionMonitor, is_seen_moving: bool) -> bool:
        """True if the filter had to start over."""
        is_aided = self._velocity.is_measured(WORLD)
        still: bool = motion.is_calm() and not (is_aided or is_seen_moving) and not self._is_pushed(motion)
        explained: bool = is_aided and self._velocity.misfit() < EXPLAINED_MISFIT
        levelling = self._tilt_watch.update(step.thrust_world, step.dt, explained, still)
        if levelling is not None:
            self.start_over(levelling)
        return levelling is not None

    def start_over(self, levelling: Vector) -> None:
        self._imu_errors.forget()
        self._level(levelling, LOST_TILT_SD)

    def _open_window(self) -> None:
        self._force_body, self._window_left = ZERO, WINDOW

    def _sum_window(self, step: Prediction) -> Vector:
        """Returns the levelling by the force so far. It sums in the body frame, which no aid turns."""
        half_turn = quaternion.from_rotvec(step.angle_body, -0.5)
        middle = vector.add(quaternion.rotate(half_turn, self._force_body), step.velocity_body)
        self._force_body = quaternion.rotate(half_turn, middle)
        self._window_left -= step.dt
        mean = vector.scale(self._force_body, 1.0 / (WINDOW - self._window_left))
        return _levelling_by(quaternion.rotate(self._filter.rot_world_body, mean))

    def _check_level(self, levelling: Vector) -> bool:
        """True if it was refuted, and with it the north that was read by it."""
        if vector.norm(levelling) < MOVING_TILT_SD:
            return False
        self._heading.lose()
        self._level(levelling, LOST_TILT_SD)
        return True

    def _is_pushed(self, motion: MotionMonitor) -> bool:
        """A push makes the force longer, and a wrong tilt makes its upward part shorter."""
        filter = self._filter
        force = vector.subtract(motion.accel.mean, filter.vector(ACCEL_BIAS))
        upward = vector.dot(force, quaternion.up_in_body(filter.rot_world_body))
        return vector.norm(force) - filter.gravity >= filter.gravity - upward

    def _level(self, levelling: Vector, sd: float) -> None:
        self._filter.level(levelling, sd * sd)
        self._filter.reset(VELOCITY, ZERO, START_SPEED_SD**2)
        self._velocity.lose()
        self._heading.confirmed = False


def _levelling_by(force_world: Vector) -> Vector:
    return levelling_of(force_world) if vector.norm(force_world) > WEIGHTLESS else ZERO
