"""Exchanges and reversals of axes, written as in `y,x,-z`: the old axis that each new one is read from."""

import re
from itertools import permutations, product

import numpy as np

from attitude_fusion.kernel.types import Array

PLAIN = "x,y,z"
EVERY = [
    ",".join(map("".join, zip(signs, order, strict=True)))
    for order in permutations("xyz")
    for signs in product(("", "-"), repeat=3)
]


def axes_matrix(text: str) -> Array | None:
    """None unless the text names each axis once."""
    words = [re.fullmatch(r"([-+]?)([xyz])", word.strip()) for word in text.lower().split(",")]
    found = [(word[1], word[2]) for word in words if word]
    if len(words) != 3 or {axis for _, axis in found} != set("xyz"):
        return None
    return np.array([np.eye(3)["xyz".index(axis)] * (-1.0 if sign == "-" else 1.0) for sign, axis in found])


def axes_text(matrix: Array) -> str:
    return ",".join("-" * int(row[abs(row).argmax()] < 0.0) + "xyz"[abs(row).argmax()] for row in matrix)


def matrix_of(text: str) -> Array:
    """Of text that has been checked."""
    matrix = axes_matrix(text)
    assert matrix is not None
    return matrix
