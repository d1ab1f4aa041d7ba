"""Vectors and quaternions are tuples of floats: compiled, they are C structs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Pair = tuple[float, float]
Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
Matrix3 = tuple[float, float, float, float, float, float, float, float, float]  # row by row
Array = NDArray[Any]

ZERO: Vector = (0.0, 0.0, 0.0)
EYE: Array = np.eye(3)
IDENTITY: Quaternion = (1.0, 0.0, 0.0, 0.0)
