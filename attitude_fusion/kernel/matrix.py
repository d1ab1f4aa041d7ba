# Compiled by Cython.
"""A small matrix of floats. Making or multiplying one costs a tenth of what NumPy takes at this size."""

from math import log
from typing import Any

import numpy as np

from attitude_fusion.kernel.memory import Floats, floats_in, zeroed
from attitude_fusion.kernel.types import Array, Matrix3, Vector


class Matrix:
    """Make one with `zeros` or `of`. A vector is a matrix of one row."""

    rows: int
    columns: int
    memory: bytearray
    cells: Floats  # row by row

    @property
    def array(self) -> Array:
        """A view."""
        return np.frombuffer(self.memory).reshape(self.rows, self.columns)

    def __getitem__(self, key: Any) -> Any:
        return self.array[key]

    def __reduce__(self) -> tuple[Any, tuple[Array]]:
        return of, (self.array,)

    def index(self, row: int, column: int, rows: int, columns: int) -> int:
        """Of the first cell of a block, which must lie inside."""
        return _index(self, row, column, rows, columns)

    def at(self, row: int, column: int) -> float:
        return self.cells[_index(self, row, column, 1, 1)]

    def put(self, row: int, column: int, value: float) -> None:
        self.cells[_index(self, row, column, 1, 1)] = value

    def add(self, row: int, column: int, value: float) -> None:
        i = _index(self, row, column, 1, 1)
        self.cells[i] += value

    def vector(self, row: int, column: int) -> Vector:
        """Three cells along a row."""
        i = _index(self, row, column, 1, 3)
        return self.cells[i], self.cells[i + 1], self.cells[i + 2]

    def put_vector(self, row: int, column: int, v: Vector) -> None:
        i = _index(self, row, column, 1, 3)
        self.cells[i], self.cells[i + 1], self.cells[i + 2] = v

    def put_column(self, row: int, column: int, v: Vector) -> None:
        i, step = _index(self, row, column, 3, 1), self.columns
        self.cells[i], self.cells[i + step], self.cells[i + 2 * step] = v

    def block(self, row: int, column: int) -> Matrix3:
        c, i = self.cells, _index(self, row, column, 3, 3)
        j, k = i + self.columns, i + 2 * self.columns
        return c[i], c[i + 1], c[i + 2], c[j], c[j + 1], c[j + 2], c[k], c[k + 1], c[k + 2]

    def put_block(self, row: int, column: int, m: Matrix3) -> None:
        c, i = self.cells, _index(self, row, column, 3, 3)
        j, k = i + self.columns, i + 2 * self.columns
        c[i], c[i + 1], c[i + 2], c[j], c[j + 1], c[j + 2], c[k], c[k + 1], c[k + 2] = m

    def add_row(self, row: int, other: "Matrix", other_row: int, weight: float) -> None:
        """Adds a multiple of a row of `other`, which may be shorter."""
        count = other.columns
        i, j = _index(self, row, 0, 1, count), _index(other, other_row, 0, 1, count)
        own, added = self.cells, other.cells
        for k in range(count):
            own[i + k] += weight * added[j + k]

    def add_matrix(self, other: "Matrix", weight: float) -> None:
        for row in range(other.rows):
            self.add_row(row, other, row, weight)

    def multiply_row(self, row: int, factors: "Matrix") -> None:
        """Element by element, by the first row of `factors`."""
        count = self.columns
        i, j = _index(self, row, 0, 1, count), _index(factors, 0, 0, 1, count)
        own, other = self.cells, factors.cells
        for k in range(count):
            own[i + k] *= other[j + k]

    def scale(self, factor: float) -> None:
        cells = self.cells
        for i in range(self.rows * self.columns):
            cells[i] *= factor

    def trace(self, first: int, count: int) -> float:
        total = 0.0
        for i in range(first, first + count):
            total += self.at(i, i)
        return total

    def part(self, row: int, rows: int, columns: int) -> "Matrix":
        """A copy of some rows, cut or padded with zeros to this many rows and columns."""
        made = zeros(rows, columns)
        count: int = min(columns, self.columns)
        own, copied = self.cells, made.cells
        for r in range(min(rows, self.rows - row)):
            i, j = _index(self, row + r, 0, 1, count), r * columns
            for k in range(count):
                copied[j + k] = own[i + k]
        return made

    def copy(self) -> "Matrix":
        return self.part(0, self.rows, self.columns)

    def transposed(self) -> "Matrix":
        made = zeros(self.columns, self.rows)
        own, turned = self.cells, made.cells
        for r in range(self.rows):
            for c in range(self.columns):
                turned[c * self.rows + r] = own[r * self.columns + c]
        return made


def _index(m: Matrix, row: int, column: int, rows: int, columns: int) -> int:
    """Not a method, so that the compiler can inline it."""
    if row < 0 or column < 0 or row + rows > m.rows or column + columns > m.columns:
        _refuse(row, column, rows, columns)
    return row * m.columns + column


def _refuse(row: int, column: int, rows: int, columns: int) -> None:
    raise IndexError(f"{rows} × {columns} cells at ({row}, {column}) lie outside the matrix")


def zeros(rows: int, columns: int) -> Matrix:
    made: Matrix = Matrix.__new__(Matrix)
    made.rows, made.columns, made.memory = rows, columns, zeroed(rows * columns)
    made.cells = floats_in(made.memory)
    return made


def filled(rows: int, columns: int, value: float) -> Matrix:
    made = zeros(rows, columns)
    for i in range(rows * columns):
        made.cells[i] = value
    return made


def identity(rows: int, columns: int) -> Matrix:
    made = zeros(rows, columns)
    for i in range(min(rows, columns)):
        made.cells[i * columns + i] = 1.0
    return made


def of(values: Any) -> Matrix:
    array = np.atleast_2d(np.asarray(values, float))
    made = zeros(array.shape[0], array.shape[1])
    made.array[:] = array
    return made


def of_number(value: float) -> Matrix:
    return filled(1, 1, value)


def of_vector(v: Vector) -> Matrix:
    made = zeros(1, 3)
    made.put_vector(0, 0, v)
    return made


def of_block(m: Matrix3) -> Matrix:
    made = zeros(3, 3)
    made.put_block(0, 0, m)
    return made


def product(a: Matrix, b: Matrix) -> Matrix:
    """a @ b. The zeros of `a` cost nothing, so a Jacobian belongs there."""
    inner, count = a.columns, b.columns
    b.index(0, 0, inner, count)
    made = zeros(a.rows, count)
    left, right, out = a.cells, b.cells, made.cells
    for r in range(a.rows):
        for k in range(inner):
            weight = left[r * inner + k]
            if weight != 0.0:
                i, j = r * count, k * count
                for c in range(count):
                    out[i + c] += weight * right[j + c]
    return made


def product_transposed(a: Matrix, b: Matrix) -> Matrix:
    """a @ b.T, likewise."""
    inner, count = a.columns, b.rows
    b.index(0, 0, count, inner)
    made = zeros(a.rows, count)
    left, right, out, stride = a.cells, b.cells, made.cells, b.columns
    for r in range(a.rows):
        for k in range(inner):
            weight = left[r * inner + k]
            if weight != 0.0:
                for c in range(count):
                    out[r * count + c] += weight * right[c * stride + k]
    return made


def invert(m: Matrix) -> float:
    """Inverts a positive definite matrix in place, and returns the logarithm of its determinant."""
    size, cells, log_determinant = m.rows, m.cells, 0.0
    m.index(0, 0, size, size)
    for k in range(size):
        pivot = cells[k * size + k]
        log_determinant += log(abs(pivot))
        cells[k * size + k] = 1.0
        for c in range(size):
            cells[k * size + c] /= pivot
        for r in range(size):
            if r != k:
                weight = cells[r * size + k]
                cells[r * size + k] = 0.0
                for c in range(size):
                    cells[r * size + c] -= weight * cells[k * size + c]
    return log_determinant
