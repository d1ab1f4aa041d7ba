"""The recent past, so that a late measurement is compared with the state at its own time."""

from collections import deque
from typing import NamedTuple

import numpy as np

from attitude_fusion.estimation.state import ACCEL_BIAS, ATTITUDE, GYRO_BIAS, POSITION, VELOCITY
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import EYE, ZERO, Array, Quaternion, Vector

HISTORY_TIME = 2.0  # seconds


class Moment(NamedTuple):
    """The state `age` seconds ago, as the present estimate implies it."""

    age: float
    rot_world_body: Quaternion
    velocity: Vector
    position: Vector
    rate_body: Vector = ZERO


class History:
    """Steps are kept in the body frame, with the biases put back, so that every later correction applies."""

    def __init__(self, shortest_step: float) -> None:
        self._steps: deque[tuple[float, Vector, Vector]] = deque(maxlen=round(HISTORY_TIME / shortest_step))

    def append(
        self, dt: float, before: Quaternion, after: Quaternion, thrust_world: Vector, state: Array
    ) -> None:
        rot_body_world = quaternion.inverse(after)
        rate = vector.scale(quaternion.to_rotvec(quaternion.multiply(rot_body_world, before)), -1.0 / dt)
        force = quaternion.rotate(rot_body_world, vector.scale(thrust_world, 1.0 / dt))
        gyro_bias, accel_bias = state[GYRO_BIAS].tolist(), state[ACCEL_BIAS].tolist()
        self._steps.append((dt, vector.add(rate, gyro_bias), vector.add(force, accel_bias)))

    def clear(self) -> None:
        self._steps.clear()

    def rewind(self, now: Moment, gravity: float, age: float, state: Array) -> Moment:
        """Runs the strapdown equations backwards. Past either end of the record, it extrapolates."""
        reached, rotation, velocity, position, rate = now
        gyro_bias, accel_bias = state[GYRO_BIAS].tolist(), state[ACCEL_BIAS].tolist()
        for remaining, (dt, gyro, accel) in zip(
            range(len(self._steps), 0, -1), reversed(self._steps), strict=True
        ):
            last = remaining == 1 or reached + dt >= age
            span = age - reached if last else dt
            rate = vector.subtract(gyro, gyro_bias)
            x, y, z = quaternion.rotate(rotation, vector.subtract(accel, accel_bias))
            earlier = vector.add(velocity, (x, y, z - gravity), -span)
            position = vector.add(position, vector.add(velocity, earlier), -0.5 * span)
            rotation = quaternion.multiply(rotation, quaternion.from_rotvec(rate, -span))
            velocity, reached = earlier, reached + span
            if last:
                break
        return Moment(reached, rotation, velocity, position, rate)


def rewind_jacobian(now: Moment, then: Moment, gravity: float, size: int) -> Array:
    """How attitude, velocity and position at `then` depend on the present error state."""
    age = then.age
    to_world = 0.5 * (quaternion.to_matrix(now.rot_world_body) + quaternion.to_matrix(then.rot_world_body))
    thrust = vector.add(vector.subtract(now.velocity, then.velocity), (0.0, 0.0, gravity), age)
    bend = vector.add(vector.subtract(now.position, then.position), now.velocity, -age)
    jacobian = np.eye(9, size)
    jacobian[ATTITUDE, GYRO_BIAS] = jacobian[VELOCITY, ACCEL_BIAS] = age * to_world
    jacobian[VELOCITY, ATTITUDE] = lever = vector.skew(thrust)
    jacobian[VELOCITY, GYRO_BIAS] = (0.5 * age) * lever @ to_world
    jacobian[POSITION, ATTITUDE] = vector.skew(vector.add(bend, (0.0, 0.0, gravity), -0.5 * age * age))
    jacobian[POSITION, VELOCITY] = -age * EYE
    jacobian[POSITION, ACCEL_BIAS] = (-0.5 * age * age) * to_world
    return jacobian
