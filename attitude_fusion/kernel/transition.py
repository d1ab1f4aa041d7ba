# Compiled by Cython.
"""A linear step of the error state that is dense in its first rows and diagonal below them."""

from dataclasses import dataclass

from attitude_fusion.kernel import matrix3
from attitude_fusion.kernel.layout import ATTITUDE, VELOCITY
from attitude_fusion.kernel.matrix import Matrix, product, product_transposed, zeros
from attitude_fusion.kernel.matrix3 import NOUGHT
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.types import Matrix3


@dataclass
class Transition(Record):
    rows: Matrix  # columns beyond its own are zero
    diagonal: Matrix  # one row, with a place for every state; those of the dense rows are not read
    variances: Matrix  # likewise one row: what the step adds to each state
    attitude_noise: Matrix3 = NOUGHT  # and what it adds beyond that
    velocity_noise: Matrix3 = NOUGHT

    def of_covariance(self, covariance: Matrix) -> None:
        """Replaces it with F P Fᵀ + Q, which stays exactly symmetric."""
        size, count = covariance.rows, self.rows.rows
        self.diagonal.index(0, 0, 1, size)
        top = product(self.rows, covariance)
        corner = product_transposed(self.rows, top)
        p, d, t, c = covariance.cells, self.diagonal.cells, top.cells, corner.cells
        for i in range(count):
            for j in range(count):
                p[i * size + j] = 0.5 * (c[i * count + j] + c[j * count + i])
            for j in range(count, size):
                p[i * size + j] = p[j * size + i] = t[i * size + j] * d[j]
        for i in range(count, size):
            factor, start = d[i], i * size
            for j in range(count, size):
                p[start + j] *= factor * d[j]
        self._add_noise(covariance)

    def of_states(self, states: Matrix) -> Matrix:
        """F times each row."""
        count = self.rows.rows
        top, moved = product_transposed(self.rows, states), zeros(states.rows, states.columns)
        for row in range(states.rows):
            for i in range(count):
                moved.put(row, i, top.at(i, row))
            for i in range(count, states.columns):
                moved.put(row, i, self.diagonal.at(0, i) * states.at(row, i))
        return moved

    def whole(self) -> Matrix:
        size = self.diagonal.columns
        matrix = self.rows.part(0, size, size)
        for i in range(self.rows.rows, size):
            matrix.put(i, i, self.diagonal.at(0, i))
        return matrix

    def whole_noise(self) -> Matrix:
        matrix = zeros(self.variances.columns, self.variances.columns)
        self._add_noise(matrix)
        return matrix

    def _add_noise(self, covariance: Matrix) -> None:
        for i in range(covariance.rows):
            covariance.add(i, i, self.variances.at(0, i))
        _add_symmetric(covariance, ATTITUDE, self.attitude_noise)
        _add_symmetric(covariance, VELOCITY, self.velocity_noise)


def _add_symmetric(covariance: Matrix, first: int, noise: Matrix3) -> None:
    both = matrix3.add(noise, matrix3.transposed(noise))
    covariance.put_block(first, first, matrix3.add(covariance.block(first, first), both, 0.5))
