# Compiled by Cython.
"""Arithmetic on 3 × 3 matrices held as tuples, row by row."""

from math import sqrt

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import Array, Matrix3, Vector

UNIT = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
NOUGHT = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


def of_rows(a: Vector, b: Vector, c: Vector) -> Matrix3:
    return a[0], a[1], a[2], b[0], b[1], b[2], c[0], c[1], c[2]


def diagonal(a: Vector) -> Matrix3:
    return a[0], 0.0, 0.0, 0.0, a[1], 0.0, 0.0, 0.0, a[2]


def diagonal_of(m: Matrix3) -> Vector:
    return m[0], m[4], m[8]


def skew(a: Vector) -> Matrix3:
    """The matrix that does `cross(a, ·)`."""
    return 0.0, -a[2], a[1], a[2], 0.0, -a[0], -a[1], a[0], 0.0


def outer(a: Vector, b: Vector) -> Matrix3:
    x, y, z = a
    return x * b[0], x * b[1], x * b[2], y * b[0], y * b[1], y * b[2], z * b[0], z * b[1], z * b[2]


def transposed(m: Matrix3) -> Matrix3:
    return m[0], m[3], m[6], m[1], m[4], m[7], m[2], m[5], m[8]


def scale(m: Matrix3, k: float) -> Matrix3:
    return k * m[0], k * m[1], k * m[2], k * m[3], k * m[4], k * m[5], k * m[6], k * m[7], k * m[8]


def add(a: Matrix3, b: Matrix3, weight: float = 1.0) -> Matrix3:
    """a + weight * b"""
    c = scale(b, weight)
    return (
        a[0] + c[0], a[1] + c[1], a[2] + c[2],
        a[3] + c[3], a[4] + c[4], a[5] + c[5],
        a[6] + c[6], a[7] + c[7], a[8] + c[8],
    )  # fmt: skip


def apply(m: Matrix3, v: Vector) -> Vector:
    x, y, z = v
    return m[0] * x + m[1] * y + m[2] * z, m[3] * x + m[4] * y + m[5] * z, m[6] * x + m[7] * y + m[8] * z


def multiply(a: Matrix3, b: Matrix3) -> Matrix3:
    t = transposed(b)
    return of_rows(apply(t, (a[0], a[1], a[2])), apply(t, (a[3], a[4], a[5])), apply(t, (a[6], a[7], a[8])))


def sandwich(a: Matrix3, m: Matrix3) -> Matrix3:
    """a @ m @ a.T, which carries a covariance into another frame."""
    return multiply(multiply(a, m), transposed(a))


def quadratic(m: Matrix3, v: Vector) -> float:
    x, y, z = apply(m, v)
    return x * v[0] + y * v[1] + z * v[2]


def inverse(m: Matrix3) -> Matrix3:
    a, b, c, d, e, f, g, h, i = m
    adjugate: Matrix3 = (
        e * i - f * h, c * h - b * i, b * f - c * e,
        f * g - d * i, a * i - c * g, c * d - a * f,
        d * h - e * g, b * g - a * h, a * e - b * d,
    )  # fmt: skip
    return scale(adjugate, 1.0 / (a * adjugate[0] + b * adjugate[3] + c * adjugate[6]))


def cholesky(m: Matrix3) -> Matrix3:
    """The lower root of a positive definite matrix."""
    a = sqrt(m[0])
    b, d = m[3] / a, m[6] / a
    c = sqrt(m[4] - b * b)
    e = (m[7] - b * d) / c
    return a, 0.0, 0.0, b, c, 0.0, d, e, sqrt(m[8] - d * d - e * e)


def determinant(m: Matrix3) -> float:
    return vector.dot(vector.cross((m[0], m[1], m[2]), (m[3], m[4], m[5])), (m[6], m[7], m[8]))


def is_positive_definite(m: Matrix3) -> bool:
    """For a symmetric matrix."""
    return m[0] > 0.0 and m[0] * m[4] > m[1] * m[3] and determinant(m) > 0.0


def of_array(array: Array) -> Matrix3:
    a, b, c, d, e, f, g, h, i = array.ravel().tolist()
    return a, b, c, d, e, f, g, h, i
