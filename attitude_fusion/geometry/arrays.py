"""Checks numbers that come from a caller of the public API."""

from typing import Any

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.kernel.types import Array


def numbers(name: str, values: Any, *shapes: str) -> Array:
    """A shape is written as "N × 3", where a letter is any length but zero. "" is a single number.

    What is masked becomes NaN.
    """
    wanted = " or ".join(shape or "one" for shape in shapes)
    try:
        is_masked = np.ma.isMaskedArray(values[0] if isinstance(values, list | tuple) and values else values)
        found = np.ma.asarray(values) if is_masked else np.asarray(values)
        if found.dtype.kind not in "fiuO" or values is None:
            raise TypeError
        found = np.ma.filled(found.astype(float, copy=False), np.nan)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be {wanted} number{'s' * (wanted != 'one')}, and is {values!r:.60}"
        ) from None
    for sizes in (shape.split(" × ") if shape else [] for shape in shapes):
        if len(sizes) == found.ndim and all(
            length and (size.isalpha() or length == int(size))
            for size, length in zip(sizes, found.shape, strict=True)
        ):
            return np.asarray(found)
    raise InputError(
        f"{name} has the shape {found.shape}, but must be {wanted} number{'s' * (wanted != 'one')}"
    )


def number(name: str, value: Any) -> float:
    return float(numbers(name, value, ""))
