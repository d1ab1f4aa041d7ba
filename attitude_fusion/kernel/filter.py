# Compiled by Cython.
"""The quaternion error-state Kalman filter. It knows no sensor but the IMU."""

from math import exp
from typing import Any

from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.history import History
from attitude_fusion.kernel.journal import SMOOTHED, Correction, Step
from attitude_fusion.kernel.kalman import Innovation, Travel, gain_of, reduce_covariance
from attitude_fusion.kernel.layout import ATTITUDE, NAVIGATION, POSITION, VELOCITY, YAW, Block, Layout
from attitude_fusion.kernel.matrix import Matrix, filled, identity, product, zeros
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.prediction import Prediction, navigation_rows
from attitude_fusion.kernel.requests import Move, Request, Reset, Wander, Widen
from attitude_fusion.kernel.shadows import Shadows
from attitude_fusion.kernel.transition import Transition
from attitude_fusion.kernel.types import ZERO, Quaternion, Vector
from attitude_fusion.kernel.view import FilterView

_VARIANCE_RATE, _DECAY_RATE, _LEAST, _MOST = 0, 1, 2, 3  # the rows of what each state does by itself


class Filter(FilterView):
    def __init__(
        self, t: int, rot_world_body: Quaternion, gravity: float, history: int, largest_noise_step: float
    ) -> None:
        """It keeps `history` steps. A correction of velocity beyond `largest_noise_step` is a new start."""
        self.t, self.rot_world_body, self.gravity = t, rot_world_body, gravity
        self.layout = Layout()
        self.shadows: Shadows | None = None  # with several IMUs
        self.journal: Any = None  # the last entry and the journal before it; () starts one
        self.position_resets, self.heading_resets, self.yaw_corrected = 0, 0, 0.0
        self._state, self._covariance = zeros(1, NAVIGATION), zeros(NAVIGATION, NAVIGATION)
        self._habits: Matrix = zeros(_MOST + 1, NAVIGATION)
        self._history = History(history)
        self._largest_noise_step = largest_noise_step
        self._velocity_correction = self._attitude_correction = ZERO
        self.velocity_in_body = False  # what is known of it is known along the body's axes

    def copy(self) -> "Filter":
        twin = Filter(self.t, self.rot_world_body, self.gravity, 0, self._largest_noise_step)
        twin.layout.blocks, twin.layout.size, twin.journal = (
            self.layout.blocks,
            self.layout.size,
            self.journal,
        )
        twin.shadows = None if self.shadows is None else self.shadows.copy()
        twin.position_resets, twin.yaw_corrected = self.position_resets, self.yaw_corrected
        twin.heading_resets = self.heading_resets
        twin._state, twin._covariance = self._state.copy(), self._covariance.copy()
        twin._habits, twin._history = self._habits.copy(), self._history.copy()
        twin._velocity_correction, twin.velocity_in_body = self._velocity_correction, self.velocity_in_body
        twin._attitude_correction = self._attitude_correction
        return twin

    def grow(self) -> None:
        """Takes in the blocks that the layout has gained."""
        block: Block
        first: int
        known, size = self.size(), self.layout.size
        self._state, self._covariance = self._state.part(0, 1, size), self._covariance.part(0, size, size)
        self._habits = self._habits.part(0, _MOST + 1, size)
        if self.shadows is not None:
            self.shadows.errors = self.shadows.errors.part(0, self.shadows.errors.rows, size)
        for first, block in self.layout.blocks:
            if first >= known:
                self.wander(first, block.count, block.variance_rate(), 1.0 / block.memory)
                for i in range(first, first + block.count):
                    self._state.put(0, i, block.value)
                    self._covariance.put(i, i, block.sd * block.sd)
                    self._habits.put(_LEAST, i, block.least)
                    self._habits.put(_MOST, i, block.most)

    def advance(self, step: Prediction, angle_variance: Vector, velocity_variance: Vector) -> None:
        """The variances are those that the step adds, along the body axes."""
        dt, size, to_world = step.dt, self.size(), quaternion.matrix_of(step.rot_world_middle)
        transition = Transition(
            navigation_rows(step),
            filled(1, size, 1.0),
            self._habits.part(_VARIANCE_RATE, 1, size),
            matrix3.sandwich(to_world, matrix3.diagonal(angle_variance)),
            matrix3.sandwich(to_world, matrix3.diagonal(velocity_variance)),
        )
        transition.variances.scale(dt)
        rate, decay = 0.0, 1.0
        for i in range(NAVIGATION, size):
            if self._habits.at(_DECAY_RATE, i) != rate:  # a block shares one
                rate = self._habits.at(_DECAY_RATE, i)
                decay = exp(-dt * rate)
            transition.diagonal.put(0, i, decay)
        self._follow_corrections(transition.rows)
        state, before = self._state.copy(), self.vector(VELOCITY)
        after = vector.add(vector.add(before, step.thrust_world), (0.0, 0.0, self.gravity), -dt)
        state.multiply_row(0, transition.diagonal)
        state.put_vector(0, VELOCITY, after)
        state.put_vector(
            0, POSITION, vector.add(state.vector(0, POSITION), vector.add(before, after), 0.5 * dt)
        )
        self._history.append(self.rot_world_body, step, state)
        self._transform(transition, step.rot_world_body, state, False)
        self.t = step.t

    def correct(self, innovation: Innovation, weight: float) -> None:
        """A `weight` of 1 is Kalman's, and one of 0 refuses the measurement."""
        gain: Matrix | None = gain_of(innovation, weight, self._travel()) if weight > 0.0 else None
        if self.shadows is not None:
            self.shadows.correct(innovation, gain)
        if gain is not None:
            if self.journal is not None:
                self.journal = Correction(innovation, gain, weight), self.journal
            reduce_covariance(self._covariance, innovation, gain)
            self._move(product(innovation.measurement.residual, gain))

    def widen_with(self, first: int, count: int, variance: float, follower: int, jacobian: Matrix) -> None:
        """Three other states, from `follower` on, share the added error as `jacobian` says."""
        back = jacobian.copy()
        back.scale(-1.0)
        self.move(follower, ZERO, back)
        self.widen(first, count, variance)
        self.move(follower, ZERO, jacobian)

    def move_prior(self, first: int, change: Vector, prior_variance: float) -> None:
        """Gives the estimate that the filter would have now, had these states started from elsewhere."""
        x, y, z = matrix3.diagonal_of(self.covariance_of(first))
        # What has wandered since the start owes nothing to the prior.
        variance: Vector = (max(x, prior_variance), max(y, prior_variance), max(z, prior_variance))
        gradient = self.blank_jacobian(1)
        gradient.put_vector(0, first, vector.multiply(change, vector.reciprocal(variance)))
        self._move(product(gradient, self._covariance))

    def shift(self, change: Matrix) -> None:
        state = self._state
        self.rot_world_body = quaternion.turned(self.rot_world_body, change.vector(0, ATTITUDE))
        self.yaw_corrected += change.at(0, YAW)
        state.add_matrix(change, 1.0)
        state.put_vector(0, ATTITUDE, ZERO)
        for i in range(NAVIGATION, state.columns):
            state.put(0, i, min(max(state.at(0, i), self._habits.at(_LEAST, i)), self._habits.at(_MOST, i)))

    def grant(self, request: Request) -> None:
        if isinstance(request, Reset):
            reset: Reset = request
            self.reset(reset.first, reset.values, reset.variance)
        elif isinstance(request, Widen):
            widen: Widen = request
            transition = self._standing(widen.first, widen.count, widen.variance)
            doubts_yaw: bool = widen.first <= YAW < widen.first + widen.count
            self._transform(transition, self.rot_world_body, self._state.copy(), doubts_yaw)
        elif isinstance(request, Move):
            move: Move = request
            self.move(move.first, move.change, move.jacobian)
        elif isinstance(request, Wander):
            wander: Wander = request
            self.wander(wander.first, wander.count, wander.variance_rate, wander.decay_rate)

    def reset(self, first: int, values: Any, variance: float) -> None:
        """Forgets some states, and all that tied them to the others."""
        transition, state = self._standing(first, len(values), variance), self._state.copy()
        for i in range(len(values)):
            transition.diagonal.put(0, first + i, 0.0)
            state.put(0, first + i, values[i])
        self._transform(transition, self.rot_world_body, state, False)
        self.position_resets += first == POSITION

    def start_over(self) -> None:
        """Returns every block to its start, but for those that are kept."""
        block: Block
        for first, block in self.layout.blocks:
            if not block.is_kept:
                self.reset(first, [block.value] * block.count, block.sd * block.sd)

    def widen(self, first: int, count: int, variance: float) -> None:
        self._transform(
            self._standing(first, count, variance), self.rot_world_body, self._state.copy(), False
        )

    def move(self, first: int, change: Vector, jacobian: Matrix) -> None:
        transition, state = self._standing(first, 0, 0.0), self._state.copy()
        transition.rows = identity(first + 3, self.size())
        for axis in range(3):
            transition.rows.add_row(first + axis, jacobian, axis, 1.0)
        state.put_vector(0, first, vector.add(self.vector(first), change))
        self._transform(transition, self.rot_world_body, state, False)

    def travel(self, shift_body: Vector, turn: float) -> None:
        """A way that another sensor has measured, along the body's axes at its start and about its z."""
        shift, jacobian = quaternion.rotate(self.rot_world_body, shift_body), self.blank_jacobian(3)
        jacobian.put_block(0, ATTITUDE, matrix3.skew(vector.scale(shift, -1.0)))
        self.move(POSITION, shift, jacobian)
        rotation = quaternion.multiply(self.rot_world_body, quaternion.about_z(turn))
        self._transform(self._standing(0, 0, 0.0), rotation, self._state.copy(), False)

    def wander(self, first: int, count: int, variance_rate: float, decay_rate: float) -> None:
        for i in range(first, first + count):
            self._habits.put(_VARIANCE_RATE, i, variance_rate)
            self._habits.put(_DECAY_RATE, i, decay_rate)

    def level(self, turn_world: Vector, variance: float) -> None:
        """Resets the whole attitude."""
        self.reset(ATTITUDE, (0.0, 0.0, 0.0), variance)
        self.rot_world_body = quaternion.turned(self.rot_world_body, turn_world)

    def turn(self, angle: float, yaw_sd: float | None, with_velocity: bool) -> None:
        """Resets the heading; a `yaw_sd` of None keeps its uncertainty."""
        block: Block
        size, turn = self.size(), quaternion.about_z(angle)
        rows, variance = identity(size, size), 0.0
        vectors = [ATTITUDE, VELOCITY] if with_velocity else [ATTITUDE]
        for first, block in self.layout.blocks:
            if block.in_world:
                vectors.append(first)
        for first in vectors:
            rows.put_block(first, first, quaternion.matrix_of(turn))
        if yaw_sd is not None:
            variance = yaw_sd * yaw_sd
            rows.put(YAW, YAW, 0.0)
        transition = self._standing(YAW, 1, variance)
        transition.rows, rotation = rows, quaternion.multiply(turn, self.rot_world_body)
        self._transform(transition, rotation, transition.of_states(self._state), True)
        self.yaw_corrected, self.heading_resets = self.yaw_corrected + angle, self.heading_resets + 1

    def doubt_yaw(self, variance: float) -> None:
        self.grant(Widen(YAW, 1, variance))
        self.heading_resets += 1

    def skip_to(self, t: int, is_coasting: bool) -> None:
        """Across a gap in the IMU's data."""
        if is_coasting:
            position = vector.add(self.vector(POSITION), self.vector(VELOCITY), -self.age(t))
            self._state.put_vector(0, POSITION, position)
        self.t = t
        self._history.clear()

    def _travel(self) -> Travel | None:
        if not self.velocity_in_body:
            return None
        east, north, _ = self.vector(VELOCITY)
        lean: Vector = (east / self.gravity, north / self.gravity, 0.0)
        return Travel((-north, east, 0.0), lean, quaternion.up_in_body(self.rot_world_body))

    def _move(self, change: Matrix) -> None:
        self.shift(change)
        self._attitude_correction = vector.add(self._attitude_correction, change.vector(0, ATTITUDE))
        if self.velocity_in_body or vector.norm(change.vector(0, VELOCITY)) < self._largest_noise_step:
            self._velocity_correction = vector.add(self._velocity_correction, change.vector(0, VELOCITY))

    def _follow_corrections(self, rows: Matrix) -> None:
        """Moves the errors along with the corrections since the last step, so that noise teaches nothing.

        Otherwise a body that does not accelerate would seem to reveal its heading, and one that does not
        turn would seem to tell accelerometer bias from tilt.
        """
        velocity, carried = self.vector(VELOCITY), UNIT
        if self.velocity_in_body:
            carried = quaternion.matrix_of(quaternion.from_rotvec(self._attitude_correction))
        before = matrix3.multiply(carried, matrix3.skew(vector.subtract(velocity, self._velocity_correction)))
        lever = matrix3.add(rows.block(VELOCITY, ATTITUDE), matrix3.add(before, matrix3.skew(velocity), -1.0))
        rows.put_block(VELOCITY, ATTITUDE, lever)
        rows.put_block(VELOCITY, VELOCITY, carried)
        turn = quaternion.matrix_of(quaternion.about_z(self._attitude_correction[2]))
        for first in range(0, NAVIGATION, 3):
            rows.put_block(first, ATTITUDE, matrix3.multiply(rows.block(first, ATTITUDE), turn))
        self._velocity_correction = self._attitude_correction = ZERO

    def _standing(self, first: int, count: int, variance: float) -> Transition:
        """One that only adds to the variance of some states."""
        transition = Transition(zeros(0, 0), filled(1, self.size(), 1.0), zeros(1, self.size()))
        for i in range(first, first + count):
            transition.variances.put(0, i, variance)
        return transition

    def _transform(
        self, transition: Transition, rotation: Quaternion, state: Matrix, is_revision: bool
    ) -> None:
        """To this attitude and state."""
        if self.journal is not None:
            rows = self._covariance.part(0, SMOOTHED, self.size())
            step = Step(self.t, self.rot_world_body, self._state, rows, transition, is_revision)
            self.journal = step, self.journal
        if self.shadows is not None:
            self.shadows.errors = transition.of_states(self.shadows.errors)
        transition.of_covariance(self._covariance)
        self.rot_world_body, self._state = rotation, state
