# Compiled by Cython.
"""What an aid may ask of the filter, beside a measurement."""

from collections.abc import Sequence
from dataclasses import dataclass

from attitude_fusion.kernel.matrix import Matrix
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.types import Vector


class Request(Record):
    pass


@dataclass
class Reset(Request):
    """Forget the states from `first` on, and all that tied them to the others."""

    first: int
    values: Sequence[float]
    variance: float


@dataclass
class Widen(Request):
    first: int
    count: int
    variance: float  # to add to each


@dataclass
class Move(Request):
    """Add to three states a change that depends on others."""

    first: int
    change: Vector
    jacobian: Matrix  # of the change


@dataclass
class Wander(Request):
    """How these states change from now on."""

    first: int
    count: int
    variance_rate: float
    decay_rate: float = 0.0
