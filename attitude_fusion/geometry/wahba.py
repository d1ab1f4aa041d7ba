"""The attitude that best matches pairs of directions."""

import numpy as np
from numpy.typing import ArrayLike

from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import Quaternion


def solve_wahba(vectors_world: ArrayLike, vectors_body: ArrayLike, weights: ArrayLike) -> Quaternion:
    """The `rot_world_body` that minimises the weighted squared distance between the pairs, by SVD."""
    profile = (np.asarray(vectors_world, dtype=float).T * weights) @ np.asarray(vectors_body, dtype=float)
    left, _, right = np.linalg.svd(profile)
    handedness = np.linalg.det(left) * np.linalg.det(right)
    return quaternion.from_matrix((left * (1.0, 1.0, handedness)) @ right)
