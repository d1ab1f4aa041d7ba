"""The strapdown equations over one step, their Jacobian, and the fusion of several predictions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from attitude_fusion.estimation.increments import Increment
from attitude_fusion.estimation.state import (
    ACCEL_BIAS,
    ACCEL_SCALE,
    ATTITUDE,
    GYRO_BIAS,
    GYRO_MATRIX,
    POSITION,
    VELOCITY,
)
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import EYE, Array, Quaternion, Vector


class Prediction(NamedTuple):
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


def predict(rot_world_body: Quaternion, state: Array, increment: Increment) -> Prediction:
    values, dt = state.tolist(), increment.dt
    angle = x, y, z = vector.add(increment.angle, values[GYRO_BIAS], -dt)
    xx, xy, xz, yx, yy, yz, zx, zy, zz = values[GYRO_MATRIX]
    turn = (x + xx * x + xy * y + xz * z, y + yx * x + yy * y + yz * z, z + zx * x + zy * y + zz * z)
    velocity = x, y, z = vector.add(increment.velocity, values[ACCEL_BIAS], -dt)
    xx, yy, zz = values[ACCEL_SCALE]
    half_turn = quaternion.from_rotvec(turn, 0.5)
    middle = quaternion.multiply(rot_world_body, half_turn)
    return Prediction(
        increment.t,
        dt,
        quaternion.normalize(quaternion.multiply(middle, half_turn)),
        middle,
        quaternion.rotate(middle, (x + xx * x, y + yy * y, z + zz * z)),
        angle,
        velocity,
        increment.angle_variance,
        increment.velocity_variance,
    )


def fuse_predictions(predictions: Sequence[Prediction]) -> Prediction:
    """Method 2. Weighs each prediction by the noise that its own IMU added.

    Weighing by the whole predicted covariance would count the shared prior once per IMU at every step.
    """
    first = predictions[0]
    if len(predictions) == 1:
        return first
    to_world = quaternion.to_matrix(first.rot_world_middle)
    turns = np.array([quaternion.difference(p.rot_world_body, first.rot_world_body) for p in predictions])
    thrusts = np.array([p.thrust_world for p in predictions])
    turn_body, angle_variance = _weigh(turns @ to_world, [p.angle_variance for p in predictions])
    thrust_body, velocity_variance = _weigh(thrusts @ to_world, [p.velocity_variance for p in predictions])
    return first._replace(
        rot_world_body=quaternion.turned(first.rot_world_body, vector.of(to_world @ turn_body)),
        thrust_world=vector.of(to_world @ thrust_body),
        angle_body=vector.add(first.angle_body, vector.of(turn_body)),
        velocity_body=vector.of(thrust_body),
        angle_variance=angle_variance,
        velocity_variance=velocity_variance,
    )


def _weigh(values: Array, variances: list[Vector]) -> tuple[Array, Vector]:
    information = 1.0 / np.array(variances)
    variance = 1.0 / information.sum(axis=0)
    return (information * values).sum(axis=0) * variance, vector.of(variance)


def linearize(prediction: Prediction, decay: Array, wander: Array) -> tuple[Array, Array]:
    """The transition of the error state and the noise that the step adds."""
    dt = prediction.dt
    to_world = quaternion.to_matrix(prediction.rot_world_middle)
    transition = np.diag(decay)
    transition[ATTITUDE, GYRO_BIAS] = transition[VELOCITY, ACCEL_BIAS] = -dt * to_world
    transition[ATTITUDE, GYRO_MATRIX] = (to_world[:, :, None] * prediction.angle_body).reshape(3, 9)
    transition[VELOCITY, ACCEL_SCALE] = to_world * prediction.velocity_body
    transition[VELOCITY, ATTITUDE] = lever = vector.skew(vector.scale(prediction.thrust_world, -1.0))
    transition[VELOCITY, GYRO_BIAS] = (-0.5 * dt) * lever @ to_world
    transition[POSITION] += (0.5 * dt) * transition[VELOCITY]
    transition[POSITION, VELOCITY] = dt * EYE
    noise = np.diag(wander)
    noise[ATTITUDE, ATTITUDE] = (to_world * prediction.angle_variance) @ to_world.T
    noise[VELOCITY, VELOCITY] = (to_world * prediction.velocity_variance) @ to_world.T
    return transition, noise
