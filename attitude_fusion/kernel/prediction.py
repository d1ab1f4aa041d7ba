# Compiled by Cython.
"""The strapdown equations over one step, their Jacobian, and the fusion of several predictions."""

from dataclasses import dataclass

from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.increments import Increment
from attitude_fusion.kernel.layout import (
    ACCEL_BIAS,
    ACCEL_SCALE,
    ATTITUDE,
    GYRO_BIAS,
    GYRO_MATRIX,
    INERTIAL,
    NAVIGATION,
    POSITION,
    VELOCITY,
)
from attitude_fusion.kernel.matrix import Matrix, identity
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.types import ZERO, Quaternion, Vector


@dataclass
class Prediction(Record):
    """Where one step leads. The variances are those that the step adds, along the body axes."""

    t: int
    dt: float
    rot_world_body: Quaternion
    rot_world_middle: Quaternion
    thrust_world: Vector  # the change of velocity, without gravity
    angle_body: Vector  # less bias, before the scale correction
    velocity_body: Vector  # likewise
    angle_variance: Vector
    velocity_variance: Vector


def predict(rot_world_body: Quaternion, state: Matrix, increment: Increment) -> Prediction:
    dt = increment.dt
    angle = vector.add(increment.angle, state.vector(0, GYRO_BIAS), -dt)
    errors = matrix3.of_rows(
        state.vector(0, GYRO_MATRIX), state.vector(0, GYRO_MATRIX + 3), state.vector(0, GYRO_MATRIX + 6)
    )
    velocity = vector.add(increment.velocity, state.vector(0, ACCEL_BIAS), -dt)
    half_turn = quaternion.from_rotvec(vector.add(angle, matrix3.apply(errors, angle)), 0.5)
    middle = quaternion.multiply(rot_world_body, half_turn)
    return Prediction(
        increment.t,
        dt,
        quaternion.normalize(quaternion.multiply(middle, half_turn)),
        middle,
        quaternion.rotate(
            middle, vector.add(velocity, vector.multiply(state.vector(0, ACCEL_SCALE), velocity))
        ),
        angle,
        velocity,
        increment.angle_variance,
        increment.velocity_variance,
    )


def fuse_predictions(predictions: list[Prediction]) -> Prediction:
    """Method 2. Weighs each prediction by the noise that its own IMU added.

    Weighing by the whole predicted covariance would count the shared prior once per IMU at every step.
    """
    each: Prediction
    first: Prediction = predictions[0]
    if len(predictions) == 1:
        return first
    middle, turn, thrust, turn_weights, thrust_weights = first.rot_world_middle, ZERO, ZERO, ZERO, ZERO
    for each in predictions:
        own_turn = quaternion.unrotate(
            middle, quaternion.difference(each.rot_world_body, first.rot_world_body)
        )
        weight = vector.reciprocal(each.angle_variance)
        turn, turn_weights = (
            vector.add(turn, vector.multiply(weight, own_turn)),
            vector.add(turn_weights, weight),
        )
        weight = vector.reciprocal(each.velocity_variance)
        thrust = vector.add(thrust, vector.multiply(weight, quaternion.unrotate(middle, each.thrust_world)))
        thrust_weights = vector.add(thrust_weights, weight)
    angle_variance, velocity_variance = vector.reciprocal(turn_weights), vector.reciprocal(thrust_weights)
    turn, thrust = vector.multiply(turn, angle_variance), vector.multiply(thrust, velocity_variance)
    return Prediction(
        first.t,
        first.dt,
        quaternion.turned(first.rot_world_body, quaternion.rotate(middle, turn)),
        middle,
        quaternion.rotate(middle, thrust),
        vector.add(first.angle_body, turn),
        thrust,
        angle_variance,
        velocity_variance,
    )


def navigation_rows(step: Prediction) -> Matrix:
    """The rows of the error state's transition that are not diagonal."""
    dt, to_world = step.dt, quaternion.matrix_of(step.rot_world_middle)
    rows, lever = identity(NAVIGATION, INERTIAL), matrix3.skew(vector.scale(step.thrust_world, -1.0))
    rows.put_block(ATTITUDE, GYRO_BIAS, matrix3.scale(to_world, -dt))
    for axis in range(3):
        along = matrix3.apply(to_world, vector.axis(axis))
        rows.put_block(ATTITUDE, GYRO_MATRIX + 3 * axis, matrix3.outer(along, step.angle_body))
    rows.put_block(VELOCITY, ATTITUDE, lever)
    rows.put_block(VELOCITY, GYRO_BIAS, matrix3.scale(matrix3.multiply(lever, to_world), -0.5 * dt))
    rows.put_block(VELOCITY, ACCEL_BIAS, matrix3.scale(to_world, -dt))
    rows.put_block(VELOCITY, ACCEL_SCALE, matrix3.multiply(to_world, matrix3.diagonal(step.velocity_body)))
    for axis in range(3):
        rows.add_row(POSITION + axis, rows, VELOCITY + axis, 0.5 * dt)
        rows.put(POSITION + axis, VELOCITY + axis, dt)
    return rows
