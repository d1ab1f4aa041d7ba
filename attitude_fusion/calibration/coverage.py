"""Which directions a recording has visited."""

import numpy as np

from attitude_fusion.kernel.types import Array

FACES = {
    "x up": (1, 0, 0),
    "x down": (-1, 0, 0),
    "y up": (0, 1, 0),
    "y down": (0, -1, 0),
    "z up": (0, 0, 1),
    "z down": (0, 0, -1),
}
_FACE_COSINE = np.cos(np.radians(25.0))
_PATCH_COUNT = 48


def _even_directions(count: int) -> Array:
    height, turn = (
        1.0 - (2.0 * np.arange(count) + 1.0) / count,
        np.pi * (3.0 - np.sqrt(5.0)) * np.arange(count),
    )
    return np.column_stack(
        [np.sqrt(1.0 - height**2) * np.cos(turn), np.sqrt(1.0 - height**2) * np.sin(turn), height]
    )


PATCHES = _even_directions(_PATCH_COUNT)


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300))


def visited_patches(vectors: Array) -> Array:
    return np.asarray(np.bincount((unit(vectors) @ PATCHES.T).argmax(axis=1), minlength=_PATCH_COUNT) > 0)


def missing_faces(forces: Array) -> list[str]:
    return [name for name, axis in FACES.items() if not (unit(forces) @ axis > _FACE_COSINE).any()]


def distinct(vectors: Array, degrees: float) -> int:
    kept: list[Array] = []
    for direction in unit(vectors):
        if all(direction @ other < np.cos(np.radians(degrees)) for other in kept):
            kept.append(direction)
    return len(kept)
