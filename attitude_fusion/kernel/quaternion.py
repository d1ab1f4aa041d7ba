# Compiled by Cython.
"""Unit quaternions (w, x, y, z). SciPy's Rotation does the same, at 20 times the cost per call."""

from math import asin, atan2, cos, pi, sin, sqrt

import numpy as np

from attitude_fusion.kernel.matrix3 import of_array, quadratic
from attitude_fusion.kernel.types import IDENTITY, ZERO, Array, Matrix3, Quaternion, Vector


def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    aw, ax, ay, az = a
    bw, bx, by, bz = b
    return (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )


def inverse(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


def normalize(q: Quaternion) -> Quaternion:
    length = sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])
    return q[0] / length, q[1] / length, q[2] / length, q[3] / length


def rotate(q: Quaternion, v: Vector) -> Vector:
    w, x, y, z = q
    a, b, c = v
    tx, ty, tz = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx


def unrotate(q: Quaternion, v: Vector) -> Vector:
    return rotate(inverse(q), v)


def rotate_variances(q: Quaternion, variances: Vector) -> Vector:
    """The diagonal of a diagonal covariance after the rotation."""
    a, b, c = variances
    w, x, y, z = q
    return (
        a * (1.0 - 2.0 * (y * y + z * z)) ** 2 + 4.0 * (b * (x * y - w * z) ** 2 + c * (x * z + w * y) ** 2),
        b * (1.0 - 2.0 * (x * x + z * z)) ** 2 + 4.0 * (a * (x * y + w * z) ** 2 + c * (y * z - w * x) ** 2),
        c * (1.0 - 2.0 * (x * x + y * y)) ** 2 + 4.0 * (a * (x * z - w * y) ** 2 + b * (y * z + w * x) ** 2),
    )


def from_rotvec(v: Vector, factor: float = 1.0) -> Quaternion:
    """The rotation by the vector `factor * v`."""
    x, y, z = v
    length = sqrt(x * x + y * y + z * z)
    if length == 0.0:
        return IDENTITY
    half = 0.5 * factor * length
    k = sin(half) / length
    return cos(half), k * x, k * y, k * z


def to_rotvec(q: Quaternion) -> Vector:
    w, x, y, z = q
    length = sqrt(x * x + y * y + z * z)
    if length == 0.0:
        return ZERO
    k = 2.0 * atan2(length, abs(w)) / (length if w >= 0.0 else -length)
    return k * x, k * y, k * z


def difference(a: Quaternion, b: Quaternion) -> Vector:
    """The world-frame rotation vector that takes b to a."""
    return to_rotvec(multiply(a, inverse(b)))


def turned(q: Quaternion, rotvec_world: Vector) -> Quaternion:
    return normalize(multiply(from_rotvec(rotvec_world), q))


def about_z(angle: float) -> Quaternion:
    return cos(0.5 * angle), 0.0, 0.0, sin(0.5 * angle)


def twist(q: Quaternion) -> float:
    """The part of a rotation that is about the vertical. Unlike yaw, it is smooth at 90° of pitch."""
    return wrap(2.0 * atan2(q[3], q[0]))


def wrap(angle: float) -> float:
    return (angle + pi) % (2.0 * pi) - pi


def from_euler(roll: float, pitch: float, yaw: float) -> Quaternion:
    """Roll, pitch and yaw about the fixed x, y and z axes."""
    tilt = multiply(from_rotvec((0.0, pitch, 0.0)), from_rotvec((roll, 0.0, 0.0)))
    return multiply(about_z(yaw), tilt)


def to_euler(q: Quaternion) -> Vector:
    w, x, y, z = q
    return (
        atan2(2.0 * (w * x + y * z), 1.0 - 2.0 * (x * x + y * y)),
        asin(max(-1.0, min(1.0, 2.0 * (w * y - x * z)))),
        atan2(2.0 * (w * z + x * y), 1.0 - 2.0 * (y * y + z * z)),
    )


def matrix_of(q: Quaternion) -> Matrix3:
    w, x, y, z = q
    return (
        1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y),
        2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x),
        2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y),
    )  # fmt: skip


def to_matrix(q: Quaternion) -> Array:
    return np.array(matrix_of(q)).reshape(3, 3)


def up_in_body(rot_world_body: Quaternion) -> Vector:
    w, x, y, z = rot_world_body
    return 2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)


def from_matrix(matrix: Array) -> Quaternion:
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = matrix.tolist()
    # Each row is the quaternion times one of its own elements; the largest is the best conditioned.
    rows = (
        (1.0 + xx + yy + zz, zy - yz, xz - zx, yx - xy),
        (zy - yz, 1.0 + xx - yy - zz, xy + yx, xz + zx),
        (xz - zx, xy + yx, 1.0 - xx + yy - zz, yz + zy),
        (yx - xy, xz + zx, yz + zy, 1.0 - xx - yy + zz),
    )
    return normalize(rows[max(range(4), key=lambda i: rows[i][i])])


def deviations_of_euler(q: Quaternion, covariance_world: Matrix3) -> Vector:
    """Standard deviations of roll, pitch and yaw, from the covariance of a world-frame rotation error."""
    east, north, up = rotate(q, (1.0, 0.0, 0.0))
    level = max(sqrt(east * east + north * north), 1e-6)
    c, s = east / level, north / level
    roll = quadratic(covariance_world, (c / level, s / level, 0.0))
    pitch = quadratic(covariance_world, (-s, c, 0.0))
    yaw = quadratic(covariance_world, (-up * c / level, -up * s / level, 1.0))
    if east == 0.0 and north == 0.0:  # roll and yaw are then one angle
        return pi, min(sqrt(covariance_world[4]), pi), pi
    return min(sqrt(max(roll, 0.0)), pi), min(sqrt(max(pitch, 0.0)), pi), min(sqrt(max(yaw, 0.0)), pi)


def euler_deviations(q: Quaternion, covariance_world: Array) -> Vector:
    return deviations_of_euler(q, of_array(covariance_world))


def eulers_of(rotations: Array) -> Array:
    """`to_euler` for N × 4."""
    return np.array([to_euler(tuple(row)) for row in rotations.tolist()]).reshape(-1, 3)
