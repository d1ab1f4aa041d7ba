"""Unit quaternions (w, x, y, z). SciPy's Rotation does the same, at 20 times the cost per call."""

from math import asin, atan2, cos, hypot, pi, sin, sqrt

import numpy as np

from attitude_fusion.geometry.types import IDENTITY, ZERO, Array, Quaternion, Vector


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
    length = hypot(*q)
    return q[0] / length, q[1] / length, q[2] / length, q[3] / length


def rotate(q: Quaternion, v: Vector) -> Vector:
    w, x, y, z = q
    a, b, c = v
    tx, ty, tz = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx


def rotate_variances(q: Quaternion, variances: Vector) -> Vector:
    """The diagonal of a diagonal covariance after the rotation."""
    (a, b, c), (w, x, y, z) = variances, q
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


def to_matrix(q: Quaternion) -> Array:
    w, x, y, z = q
    return np.array(
        (
            *(1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)),
            *(2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x)),
            *(2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)),
        )
    ).reshape(3, 3)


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


def euler_deviations(q: Quaternion, covariance_world: Array) -> Vector:
    """Standard deviations of roll, pitch and yaw, from the covariance of a world-frame rotation error."""
    _, pitch, yaw = to_euler(q)
    c, s, secant = cos(yaw), sin(yaw), 1.0 / max(cos(pitch), 1e-6)
    tangent = sin(pitch) * secant
    jacobian = np.array(((c * secant, s * secant, 0.0), (-s, c, 0.0), (c * tangent, s * tangent, 1.0)))
    roll_sd, pitch_sd, yaw_sd = np.sqrt(((jacobian @ covariance_world) * jacobian).sum(axis=1)).tolist()
    return min(roll_sd, pi), min(pitch_sd, pi), min(yaw_sd, pi)


def eulers_of(rotations: Array) -> Array:
    """`to_euler` for N × 4."""
    w, x, y, z = rotations.T
    roll = np.arctan2(2.0 * (w * x + y * z), 1.0 - 2.0 * (x * x + y * y))
    yaw = np.arctan2(2.0 * (w * z + x * y), 1.0 - 2.0 * (y * y + z * z))
    return np.column_stack([roll, np.arcsin((2.0 * (w * y - x * z)).clip(-1.0, 1.0)), yaw])


def deviations_of_eulers(eulers: Array, covariances_world: Array) -> Array:
    """`euler_deviations` for N × 3 angles and N × 3 × 3 covariances."""
    _, pitch, yaw = eulers.T
    c, s, secant, zero = np.cos(yaw), np.sin(yaw), 1.0 / np.maximum(np.cos(pitch), 1e-6), 0.0 * yaw
    tangent = np.sin(pitch) * secant
    rows = ((c * secant, s * secant, zero), (-s, c, zero), (c * tangent, s * tangent, zero + 1.0))
    jacobians = np.moveaxis(np.array(rows), 2, 0)
    return np.asarray(np.minimum(np.sqrt(((jacobians @ covariances_world) * jacobians).sum(axis=2)), pi))
