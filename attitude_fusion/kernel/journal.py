# Compiled by Cython.
"""What a filter did, for the smoother. It is a linked list, so copies of a filter share their past."""

from dataclasses import dataclass

from attitude_fusion.kernel.matrix import Matrix, zeros
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.transition import Transition
from attitude_fusion.kernel.types import Quaternion


@dataclass
class Entry(Record):
    """A linear step, with the estimate on either side of it."""

    t: int  # before it
    rot_before: Quaternion
    state_before: Matrix
    covariance_before: Matrix  # its upper triangle, row by row
    transition: Transition
    rot_after: Quaternion
    state_after: Matrix
    turn: float  # the angle of a heading reset


def upper_triangle(matrix: Matrix) -> Matrix:
    size, place = matrix.rows, 0
    packed = zeros(1, size * (size + 1) // 2)
    for row in range(size):
        for column in range(row, size):
            packed.put(0, place, matrix.at(row, column))
            place += 1
    return packed
