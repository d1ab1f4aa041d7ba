# Compiled by Cython.
"""A list of stamps or indices that NumPy can see as an array."""

from typing import Any

import numpy as np

from attitude_fusion.kernel.memory import Wholes, wholes_in, zeroed
from attitude_fusion.kernel.types import Array


class Integers:
    def __init__(self, values: Any = ()) -> None:
        self._memory: bytearray = bytearray(
            np.ascontiguousarray(values, np.int64).data.cast("B") if len(values) else 0
        )
        self._cells: Wholes = wholes_in(self._memory)
        self.count: int = len(values)

    def __reduce__(self) -> tuple[Any, tuple[Array]]:
        return Integers, (self.array,)

    @property
    def array(self) -> Array:
        """A view."""
        return np.frombuffer(self._memory, np.int64)[: self.count]

    def at(self, index: int) -> int:
        if not 0 <= index < self.count:
            raise IndexError(f"{index} lies outside a list of {self.count}")
        return self._cells[index]

    def append(self, value: int) -> None:
        if 8 * self.count == len(self._memory):
            self._memory = self._memory + zeroed(self.count + 256)
            self._cells = wholes_in(self._memory)
        self._cells[self.count] = value
        self.count += 1

    def increment(self, index: int) -> int:
        """Returns the value before."""
        value = self.at(index)
        self._cells[index] = value + 1
        return value
