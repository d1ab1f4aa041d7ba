# Compiled by Cython.
"""The recent past, so that a late measurement is compared with the state at its own time."""

from dataclasses import dataclass

from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.layout import ACCEL_BIAS, ATTITUDE, GYRO_BIAS, NAVIGATION, POSITION, VELOCITY
from attitude_fusion.kernel.matrix import Matrix, identity, zeros
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.prediction import Prediction
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.types import ZERO, Quaternion, Vector

_RATE, _FORCE, _DURATION = 0, 3, 6  # the columns of a step


@dataclass
class Moment(Record):
    """The state `age` seconds ago, as the present estimate implies it."""

    age: float
    rot_world_body: Quaternion
    velocity: Vector
    position: Vector
    rate_body: Vector = ZERO


class History:
    """Steps are kept in the body frame, with the biases put back, so that every later correction applies."""

    def __init__(self, capacity: int) -> None:
        self._steps: Matrix = zeros(capacity, _DURATION + 1)  # a ring
        self._count = self._newest = 0

    def copy(self) -> "History":
        twin = History(0)
        twin._steps, twin._count, twin._newest = self._steps.copy(), self._count, self._newest
        return twin

    def append(self, before: Quaternion, step: Prediction, state: Matrix) -> None:
        rot_body_world, steps = quaternion.inverse(step.rot_world_body), self._steps
        turn_back = quaternion.to_rotvec(quaternion.multiply(rot_body_world, before))
        middle = quaternion.multiply(step.rot_world_body, quaternion.from_rotvec(turn_back, 0.5))
        thrust = quaternion.unrotate(middle, step.thrust_world)
        self._newest, self._count = (self._newest + 1) % steps.rows, min(self._count + 1, steps.rows)
        steps.put_vector(
            self._newest, _RATE, vector.add(state.vector(0, GYRO_BIAS), turn_back, -1.0 / step.dt)
        )
        steps.put_vector(self._newest, _FORCE, vector.add(state.vector(0, ACCEL_BIAS), thrust, 1.0 / step.dt))
        steps.put(self._newest, _DURATION, step.dt)

    def clear(self) -> None:
        self._count = 0

    def rewind(self, rotation: Quaternion, state: Matrix, gravity: float, age: float) -> Moment:
        """Runs the strapdown equations backwards. Past either end of the record, it extrapolates."""
        reached, rate, steps = 0.0, ZERO, self._steps
        velocity, position = state.vector(0, VELOCITY), state.vector(0, POSITION)
        for back in range(self._count):
            row = (self._newest - back) % steps.rows
            dt = steps.at(row, _DURATION)
            is_last = back == self._count - 1 or reached + dt >= age
            span = age - reached if is_last else dt
            rate = vector.subtract(steps.vector(row, _RATE), state.vector(0, GYRO_BIAS))
            force = vector.subtract(steps.vector(row, _FORCE), state.vector(0, ACCEL_BIAS))
            half_back = quaternion.from_rotvec(rate, -0.5 * span)
            rotation = quaternion.multiply(rotation, half_back)
            x, y, z = quaternion.rotate(rotation, force)
            earlier = vector.add(velocity, (x, y, z - gravity), -span)
            position = vector.add(position, vector.add(velocity, earlier), -0.5 * span)
            rotation = quaternion.multiply(rotation, half_back)
            velocity, reached = earlier, reached + span
            if is_last:
                break
        return Moment(reached, rotation, velocity, position, rate)


def rewind_jacobian(rotation: Quaternion, state: Matrix, gravity: float, then: Moment) -> Matrix:
    """How attitude, velocity and position at `then` depend on the present error state."""
    age, velocity = then.age, state.vector(0, VELOCITY)
    both = matrix3.add(quaternion.matrix_of(rotation), quaternion.matrix_of(then.rot_world_body))
    swept = matrix3.scale(both, 0.5 * age)
    lever = matrix3.skew(vector.add(vector.subtract(velocity, then.velocity), (0.0, 0.0, gravity), age))
    bend = vector.add(vector.subtract(state.vector(0, POSITION), then.position), velocity, -age)
    jacobian = identity(NAVIGATION, state.columns)
    jacobian.put_block(ATTITUDE, GYRO_BIAS, swept)
    jacobian.put_block(VELOCITY, ATTITUDE, lever)
    jacobian.put_block(VELOCITY, GYRO_BIAS, matrix3.scale(matrix3.multiply(lever, swept), 0.5))
    jacobian.put_block(VELOCITY, ACCEL_BIAS, swept)
    jacobian.put_block(
        POSITION, ATTITUDE, matrix3.skew(vector.add(bend, (0.0, 0.0, gravity), -0.5 * age * age))
    )
    jacobian.put_block(POSITION, GYRO_BIAS, matrix3.scale(jacobian.block(VELOCITY, GYRO_BIAS), -age / 3.0))
    jacobian.put_block(POSITION, VELOCITY, matrix3.scale(UNIT, -age))
    jacobian.put_block(POSITION, ACCEL_BIAS, matrix3.scale(swept, -0.5 * age))
    return jacobian
