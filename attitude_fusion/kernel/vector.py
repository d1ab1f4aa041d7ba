# Compiled by Cython.
"""Arithmetic on three-vectors held as tuples."""

from collections.abc import Iterable
from math import sqrt

import numpy as np

from attitude_fusion.kernel.types import Array, Vector


def of(values: Iterable[float]) -> Vector:
    x, y, z = values.tolist() if isinstance(values, np.ndarray) else values
    return float(x), float(y), float(z)


def add(a: Vector, b: Vector, weight: float = 1.0) -> Vector:
    """a + weight * b"""
    return a[0] + weight * b[0], a[1] + weight * b[1], a[2] + weight * b[2]


def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def scale(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


def blend(a: Vector, b: Vector, share: float) -> Vector:
    """The point `share` of the way from a to b."""
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def multiply(a: Vector, b: Vector) -> Vector:
    """Element by element."""
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


def reciprocal(a: Vector) -> Vector:
    return 1.0 / a[0], 1.0 / a[1], 1.0 / a[2]


def maximum(a: Vector, b: Vector) -> Vector:
    return max(a[0], b[0]), max(a[1], b[1]), max(a[2], b[2])


def minimum(a: Vector, b: Vector) -> Vector:
    return min(a[0], b[0]), min(a[1], b[1]), min(a[2], b[2])


def uniform(value: float) -> Vector:
    return value, value, value


def axis(index: int) -> Vector:
    return 1.0 * (index == 0), 1.0 * (index == 1), 1.0 * (index == 2)


def norm(a: Vector) -> float:
    return sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


def distance(a: Vector, b: Vector) -> float:
    return norm(subtract(a, b))


def total(a: Vector) -> float:
    return a[0] + a[1] + a[2]


def largest(a: Vector) -> float:
    """The size of the largest element."""
    return max(abs(a[0]), abs(a[1]), abs(a[2]))


def equal(a: Vector, b: Vector) -> bool:
    return a[0] == b[0] and a[1] == b[1] and a[2] == b[2]


def is_zero(a: Vector) -> bool:
    return a[0] == 0.0 and a[1] == 0.0 and a[2] == 0.0


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def skew(a: Vector) -> Array:
    """The matrix that does `cross(a, ·)`."""
    x, y, z = a
    return np.array((0.0, -z, y, z, 0.0, -x, -y, x, 0.0)).reshape(3, 3)
