"""The attitude that best matches pairs of directions."""

from math import atan2, hypot
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.arrays import number, numbers
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import Array, Quaternion


def solve_wahba(vectors_world: ArrayLike, vectors_body: ArrayLike, weights: ArrayLike) -> Quaternion:
    """The `rot_world_body` that minimises the weighted squared distance between the pairs, by SVD."""
    profile = (np.asarray(vectors_world, dtype=float).T * weights) @ np.asarray(vectors_body, dtype=float)
    left, _, right = np.linalg.svd(profile)
    handedness = np.linalg.det(left) * np.linalg.det(right)
    return quaternion.from_matrix((left * (1.0, 1.0, handedness)) @ right)


def attitude_from_vectors(
    vectors_world: ArrayLike, vectors_body: ArrayLike, sd: ArrayLike
) -> tuple[Quaternion, Array]:
    """Wahba's problem for two or more directions, each with a standard deviation in radians.

    Returns `rot_world_body` as (w, x, y, z), and the covariance of its error about the world axes.
    """
    world, body = _directions("vectors_world", vectors_world), _directions("vectors_body", vectors_body)
    deviations = numbers("sd", sd, "", "N", "N × 1")
    if world.shape != body.shape or deviations.size not in (1, len(world)) or not (deviations > 0.0).all():
        raise InputError(
            "give as many world vectors as body vectors, and a positive sd for each or one for all"
        )
    weights = np.broadcast_to(deviations.ravel() ** -2.0, len(world))
    information = weights.sum() * np.eye(3) - (world.T * weights) @ world
    if np.linalg.eigvalsh(information)[0] < 1e-12 * weights.sum():
        raise InputError(
            "the vectors are parallel, which leaves the turn about them open; add another direction"
        )
    return solve_wahba(world, body, weights), np.linalg.inv(information)


def compass_yaw(accel_body: ArrayLike, field_body: ArrayLike, declination: float = 0.0) -> Any:
    """The tilt-compensated compass: yaw from east, counter-clockwise, of a body that is not accelerating.

    It takes one vector each and gives a number, or takes N × 3 and gives N.
    """
    up, field = _directions("accel_body", accel_body), _directions("field_body", field_body)
    if len(up) != len(field) and min(len(up), len(field)) > 1:
        raise InputError(f"there are {len(up)} accelerations for {len(field)} fields; give as many of each")
    east = np.cross(field, up)
    if np.linalg.norm(east, axis=1).min() < 1e-6:
        raise InputError("the field is vertical, so it shows no north")
    magnetic: Any = np.arctan2(np.cross(up, east)[:, 0], east[:, 0])
    yaw: Any = (magnetic - number("declination", declination) + np.pi) % (2.0 * np.pi) - np.pi
    return yaw if max(np.ndim(accel_body), np.ndim(field_body)) > 1 else float(yaw[0])


def level_attitude(accel_body: ArrayLike, yaw: float) -> Quaternion:
    """That of a body which is not accelerating."""
    ((x, y, z),) = _directions("accel_body", accel_body).tolist()
    return quaternion.from_euler(atan2(y, z), atan2(-x, hypot(y, z)), yaw)


def _directions(name: str, vectors: ArrayLike) -> Array:
    table = np.atleast_2d(numbers(name, vectors, "3", "N × 3"))
    lengths = np.linalg.norm(table, axis=-1, keepdims=True)
    if not (np.isfinite(lengths) & (lengths > 0.0)).all():
        raise InputError("each vector must be three finite numbers, not all zero")
    return np.asarray(table / lengths)
