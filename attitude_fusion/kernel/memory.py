"""Raw access to numbers. Compiled modules take memory.pxd in its place, where these are C pointers."""

from typing import Any

Floats = Any  # indexed from zero, with no check of the bounds
Wholes = Any  # likewise, of 64-bit integers


def zeroed(count: int) -> bytearray:
    """Room for this many numbers."""
    return bytearray(8 * count)


def floats_in(memory: bytearray) -> Floats:
    """Valid for as long as `memory` lives and keeps its size."""
    return memoryview(memory).cast("d")


def wholes_in(memory: bytearray) -> Wholes:
    return memoryview(memory).cast("q")
