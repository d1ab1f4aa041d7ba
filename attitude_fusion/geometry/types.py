"""Vectors and quaternions are tuples of floats: per sample, they are several times faster than arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
Array = NDArray[Any]

ZERO: Vector = (0.0, 0.0, 0.0)
EYE: Array = np.eye(3)
IDENTITY: Quaternion = (1.0, 0.0, 0.0, 0.0)
