"""To and from SciPy's Rotation, which keeps w last. It is apart because SciPy is slow to import."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from attitude_fusion.kernel.types import Array


def rotation_of(quaternions: ArrayLike) -> Rotation:
    """Of one quaternion, or of a row for each."""
    return Rotation.from_quat(np.roll(quaternions, -1, axis=-1))


def quaternions_of(rotation: Rotation) -> Array:
    return np.asarray(np.roll(rotation.as_quat(), 1, axis=-1))
