# Compiled by Cython.
"""The one Kalman update that every measurement goes through. A vector is a matrix of one row."""

from dataclasses import dataclass
from math import sqrt

from numpy.typing import ArrayLike

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.layout import ATTITUDE, GYRO_BIAS, VELOCITY, YAW
from attitude_fusion.kernel.matrix import Matrix, invert, of, product, product_transposed
from attitude_fusion.kernel.matrix3 import apply
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.types import Matrix3, Vector


@dataclass
class Reach(Record):
    """The states that a measurement may move. The others only lend it their uncertainty, as Schmidt's do."""

    states: Matrix  # one row of ones and zeros
    gyro_bias: Matrix3  # the projection onto those directions of the gyro's bias


@dataclass
class Travel(Record):
    """What follows from a correction while the velocity is known along the body's axes."""

    swing: Vector  # of the velocity, for a turn of the heading
    lean: Vector  # of the attitude, which balances the centripetal force of a bias about the vertical
    up_body: Vector


@dataclass
class Measurement(Record):
    residual: Matrix
    jacobian: Matrix
    noise: Matrix
    reach: Reach | None = None  # None: all states

    def first(self, count: int) -> "Measurement":
        """Only its first few axes."""
        if count == self.jacobian.rows:
            return self
        jacobian = self.jacobian.part(0, count, self.jacobian.columns)
        return Measurement(
            self.residual.part(0, 1, count), jacobian, self.noise.part(0, count, count), self.reach
        )


@dataclass
class Innovation(Record):
    """A measurement beside what the filter expected of it."""

    measurement: Measurement
    axes: int
    cross: Matrix  # H P
    covariance: Matrix  # H P Hᵀ + R
    information: Matrix  # its inverse
    log_determinant: float
    sigmas: float  # the residual's length, in standard deviations


def measurement_of(residual: ArrayLike, jacobian: ArrayLike, noise: ArrayLike) -> Measurement:
    """For an aid that is slow enough to work in NumPy."""
    return Measurement(of(residual), of(jacobian), of(noise))


def innovate(covariance: Matrix, measurement: Measurement) -> Innovation:
    cross = product(measurement.jacobian, covariance)
    own = product_transposed(measurement.jacobian, cross)
    own.add_matrix(measurement.noise, 1.0)
    information = own.copy()
    log_determinant = invert(information)
    squared = product_transposed(product(measurement.residual, information), measurement.residual).at(0, 0)
    return Innovation(measurement, own.rows, cross, own, information, log_determinant, sqrt(abs(squared)))


def gain_of(innovation: Innovation, weight: float, travel: Travel | None = None) -> Matrix:
    """Kᵀ: a row for each axis. A `weight` below 1 softens it."""
    gain, reach = product(innovation.information, innovation.cross), innovation.measurement.reach
    if weight != 1.0:
        gain.scale(weight)
    if reach is not None:
        for row in range(gain.rows):
            _limit(gain, row, reach, travel)
    return gain


def _limit(gain: Matrix, row: int, reach: Reach, travel: Travel | None) -> None:
    """What only follows from a correction is withheld along with it, or the body would seem to slide."""
    turn, whole_bias = gain.at(row, YAW), gain.vector(row, GYRO_BIAS)
    bias = apply(reach.gyro_bias, whole_bias)
    gain.multiply_row(row, reach.states)
    gain.put_vector(row, GYRO_BIAS, bias)
    if travel is not None:
        turn *= reach.states.at(0, YAW) - reach.states.at(0, VELOCITY)
        rate = vector.dot(travel.up_body, vector.subtract(bias, whole_bias)) * reach.states.at(0, ATTITUDE)
        gain.put_vector(row, VELOCITY, vector.add(gain.vector(row, VELOCITY), travel.swing, turn))
        gain.put_vector(row, ATTITUDE, vector.add(gain.vector(row, ATTITUDE), travel.lean, rate))


def reduce_covariance(covariance: Matrix, innovation: Innovation, gain: Matrix) -> None:
    """The Joseph form, multiplied out, so it holds for a softened or projected gain as well."""
    half, size = product(innovation.covariance, gain), covariance.rows
    half.scale(0.5)
    half.add_matrix(innovation.cross, -1.0)
    gain.index(0, 0, innovation.axes, size)
    p, k, h = covariance.cells, gain.cells, half.cells
    for i in range(size):
        start = i * size
        for axis in range(innovation.axes):
            row = axis * size
            own_gain, own_half = k[row + i], h[row + i]
            for j in range(i, size):
                p[start + j] += own_gain * h[row + j] + own_half * k[row + j]
        for j in range(i + 1, size):
            p[j * size + i] = p[start + j]
