"""The quaternion error-state Kalman filter. It knows no sensor but the IMU."""

from math import cos, hypot, sin

import numpy as np
from numpy.typing import ArrayLike

from attitude_fusion.estimation import kalman
from attitude_fusion.estimation.history import History, Moment, rewind_jacobian
from attitude_fusion.estimation.prediction import Prediction, linearize
from attitude_fusion.estimation.shadows import Shadows
from attitude_fusion.estimation.smoother import Journal
from attitude_fusion.estimation.state import ATTITUDE, POSITION, TILT, VELOCITY, YAW, StateLayout
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.geometry.types import ZERO, Array, Quaternion, Vector
from attitude_fusion.samples import SECOND

LARGEST_NOISE_STEP = 1.0  # m/s: a larger correction is a new start, not noise
STEP = 0.0375  # s: the filter steps at the first sample after this, so at 25 Hz for the usual rates


class Filter:
    """`state` holds every estimate but the attitude, whose three places stay zero."""

    def __init__(
        self, layout: StateLayout, t: int, rot_world_body: Quaternion, journal: Journal | None
    ) -> None:
        self.t = t
        self.rot_world_body = rot_world_body
        self.state = layout.initial.copy()
        self.covariance = np.diag(layout.initial_variance)
        self.variance_rate, self.decay_rate = layout.variance_rate.copy(), layout.decay_rate.copy()
        self.gravity = STANDARD_GRAVITY
        self.layout = layout
        self.history = History(STEP)
        self.journal = journal
        self.shadows: Shadows | None = None  # with several IMUs
        self.position_resets = 0
        self.yaw_corrected = 0.0  # the sum of every turn about the vertical that the gyro did not measure
        self._velocity_correction, self._yaw_correction = ZERO, 0.0

    @property
    def velocity(self) -> Vector:
        return vector.of(self.state[VELOCITY])

    def blank_jacobian(self, rows: int) -> Array:
        return np.zeros((rows, len(self.state)))

    def advance(self, prediction: Prediction) -> None:
        dt = prediction.dt
        decay = np.exp(-dt * self.decay_rate)
        transition, noise = linearize(prediction, decay, dt * self.variance_rate)
        self._follow_corrections(transition)
        self._transform(transition, noise)
        before = self.velocity
        after = vector.add(vector.add(before, prediction.thrust_world), (0.0, 0.0, self.gravity), -dt)
        self.state *= decay
        self.state[VELOCITY] = after
        self.state[POSITION] += vector.scale(vector.add(before, after), 0.5 * dt)
        self.history.append(
            dt, self.rot_world_body, prediction.rot_world_body, prediction.thrust_world, self.state
        )
        self.t, self.rot_world_body = prediction.t, prediction.rot_world_body

    def correct(self, measurement: kalman.Measurement) -> kalman.Innovation:
        innovation, correction, self.covariance = kalman.update(self.covariance, measurement)
        if self.shadows:
            self.shadows.corrected(measurement, innovation, correction)
        if correction is not None:
            self._apply(correction)
        return innovation

    def move_prior(self, states: slice, change: ArrayLike) -> None:
        """Gives the estimate that the filter would have now, had these states started from elsewhere."""
        # What has wandered since the start owes nothing to the prior.
        variance = np.maximum(self.layout.initial_variance[states], self.covariance.diagonal()[states])
        self._apply(kalman.pull(self.covariance, states, change / variance))

    def shift(self, change: Array) -> None:
        self.rot_world_body = quaternion.turned(self.rot_world_body, vector.of(change[ATTITUDE]))
        self.state[VELOCITY.start :] += change[VELOCITY.start :]
        self.yaw_corrected += float(change[YAW])

    def age(self, t: int) -> float:
        return (self.t - t) / SECOND

    def attitude_at(self, t: int) -> tuple[Quaternion, Array]:
        """The attitude then, and how its error depends on the present state."""
        then = self.moment(self.age(t))
        return then.rot_world_body, self.jacobian_at(then)[ATTITUDE]

    def moment(self, age: float = 0.0) -> Moment:
        return self.history.rewind(self._now(), self.gravity, age, self.state)

    def jacobian_at(self, moment: Moment) -> Array:
        return rewind_jacobian(self._now(), moment, self.gravity, len(self.state))

    def reset(self, states: slice, value: ArrayLike, variance: ArrayLike) -> None:
        """Forgets some states, and all that tied them to the others."""
        keep, added = np.ones(len(self.state)), np.zeros(len(self.state))
        keep[states], added[states] = 0.0, variance
        self._transform(np.diag(keep), np.diag(added))
        self.state[states] = value
        self.position_resets += states.start == POSITION.start

    def widen(self, states: slice, variance: ArrayLike) -> None:
        added = np.zeros(len(self.state))
        added[states] = variance
        self._transform(np.eye(len(added)), np.diag(added))

    def turn(self, angle: float, yaw_sd: float | None, *, with_velocity: bool) -> None:
        """Resets the heading; a `yaw_sd` of None keeps its uncertainty.

        The velocity turns along unless GPS has tied it to the world.
        """
        turn = quaternion.about_z(angle)
        to_turned = quaternion.to_matrix(turn)
        transition, noise = np.eye(len(self.state)), np.zeros_like(self.covariance)
        transition[TILT, TILT] = to_turned[:2, :2]
        if with_velocity:
            transition[VELOCITY, VELOCITY] = to_turned
        if yaw_sd is not None:
            transition[YAW, YAW], noise[YAW, YAW] = 0.0, yaw_sd**2
        self._transform(transition, noise, (angle, float(noise[YAW, YAW])))
        self.state[VELOCITY] = transition[VELOCITY, VELOCITY] @ self.state[VELOCITY]
        self.rot_world_body = quaternion.multiply(turn, self.rot_world_body)
        self.yaw_corrected += angle

    def _apply(self, correction: kalman.Correction) -> None:
        if self.journal:
            self.journal.corrected(correction)
        change = correction.gain @ correction.residual
        self.shift(change)
        self._yaw_correction += float(change[YAW])
        if hypot(*(step := vector.of(change[VELOCITY]))) < LARGEST_NOISE_STEP:
            self._velocity_correction = vector.add(self._velocity_correction, step)

    def _now(self) -> Moment:
        return Moment(0.0, self.rot_world_body, self.velocity, vector.of(self.state[POSITION]))

    def _follow_corrections(self, transition: Array) -> None:
        """Moves the errors along with the corrections since the last step, so that noise teaches nothing.

        Otherwise a body that does not accelerate would seem to reveal its heading, and one that does not
        turn would seem to tell accelerometer bias from tilt.
        """
        if self._velocity_correction != ZERO:
            transition[VELOCITY, ATTITUDE] -= vector.skew(self._velocity_correction)
        if self._yaw_correction:
            c, s = cos(self._yaw_correction), sin(self._yaw_correction)
            transition[:, TILT] = transition[:, TILT] @ ((c, -s), (s, c))
        self._velocity_correction, self._yaw_correction = ZERO, 0.0

    def _transform(self, transition: Array, noise: Array, turn: tuple[float, float] = (0.0, 0.0)) -> None:
        if self.journal:
            self.journal.transformed(self.t, self.rot_world_body, self.covariance, transition, turn)
        if self.shadows:
            self.shadows.errors = transition @ self.shadows.errors
        after = transition @ self.covariance @ transition.T + noise
        self.covariance = 0.5 * (after + after.T)
