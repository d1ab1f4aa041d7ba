# Compiled by Cython.
"""Finds a hard-iron offset of any size, and north with it, from the turns that the gyro measures.

With the Earth's field as a free vector in a frame that only the gyro turns, the model is linear. So this
small filter needs no first guess, and it can tell the main one where to start again.
"""

from copy import copy
from math import atan2, hypot, inf, radians, sqrt

from attitude_fusion.estimation.aiding.gate import weight_of
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.kalman import Measurement, gain_of, innovate, reduce_covariance
from attitude_fusion.kernel.matrix import Matrix, of_block, of_vector, product, zeros
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.types import Quaternion, Vector

FIELD, OFFSET = 0, 3  # their first places
FIELD_SD = 0.6  # of each component of the Earth's field, anywhere
UNKNOWN_OFFSET_SD = 30.0  # the range of a compass chip
SEARCH_NOISE = 0.02  # of a reading: 1 µT
DRIFT = 0.02  # rad per √s, of a gyro whose bias is not yet known
UNREST = 0.01  # per √s, of the field along a way. As white noise, it would let a slight turn pass for proof
FADING = 0.006  # per s, of the misfit: a fit that stays poor forgets what it was built on
MISFIT_TIME = 3.0  # s: part of a turn
USABLE_BEARING_SD = radians(20.0)  # from which a linear model converges
STEP_SIGMAS = 4.0  # by which an offset must differ from another to be a new one


class OffsetSearch:
    def __init__(self, reading: Vector, up: float) -> None:
        """`up` is the likeliest upward field, which turns on a level floor cannot show."""
        self._state: Matrix = zeros(1, 6)
        self._covariance: Matrix = zeros(6, 6)
        self._state.put_vector(0, FIELD, (0.0, 0.0, up))
        self._state.put_vector(0, OFFSET, reading)
        self._covariance.put_block(FIELD, FIELD, matrix3.scale(UNIT, FIELD_SD**2))
        self._covariance.put_block(OFFSET, OFFSET, matrix3.scale(UNIT, UNKNOWN_OFFSET_SD**2))
        self._age = self.misfit = 0.0  # s; the mean square of what its field and offset leave unexplained
        self._refused = 0

    def copy(self) -> "OffsetSearch":
        twin: OffsetSearch = copy(self)
        twin._state, twin._covariance = self._state.copy(), self._covariance.copy()
        return twin

    def is_lost(self) -> bool:
        """One refusal may be a spike. After two, the offset or the field has stepped."""
        return self._refused > 1

    def has_found(self) -> bool:
        """Some field stands still in the frame while the body turns."""
        return self.bearing_sd() < USABLE_BEARING_SD and self.misfit < self.horizontal() ** 2

    def horizontal(self) -> float:
        return hypot(self._state.at(0, 0), self._state.at(0, 1))

    def up(self) -> float:
        return self._state.at(0, 2)

    def bearing(self) -> float:
        """Of the field, clockwise from the frame's y axis."""
        return atan2(self._state.at(0, 0), self._state.at(0, 1))

    def bearing_sd(self) -> float:
        """By the worse direction, since a field of unsure length may point the other way."""
        xx, xy, yy = self._covariance.at(0, 0), self._covariance.at(0, 1), self._covariance.at(1, 1)
        largest = 0.5 * (xx + yy) + hypot(0.5 * (xx - yy), xy)
        return sqrt(largest) / self.horizontal() if self.horizontal() else inf

    def offset(self) -> Vector:
        return self._state.vector(0, OFFSET)

    def offset_variance(self) -> Vector:
        return matrix3.diagonal_of(self._covariance.block(OFFSET, OFFSET))

    def rules_out(self, offset: Vector) -> bool:
        covariance = matrix3.add(self._covariance.block(OFFSET, OFFSET), UNIT, SEARCH_NOISE**2)
        return (
            matrix3.quadratic(matrix3.inverse(covariance), vector.subtract(self.offset(), offset))
            > STEP_SIGMAS**2
        )

    def update(self, reading: Vector, rot_frame_body: Quaternion, extra_variance: float, dt: float) -> None:
        self._age += dt
        drift = DRIFT**2 * (self.horizontal() ** 2 + self._covariance.trace(FIELD, 2))
        for place in range(6):
            rate = FADING * self.misfit + drift * (place < 2) + UNREST**2 * (place < OFFSET)
            self._covariance.add(place, place, rate * dt)
        jacobian, residual = zeros(3, 6), of_vector(self._unexplained(reading, rot_frame_body))
        jacobian.put_block(0, FIELD, quaternion.matrix_of(quaternion.inverse(rot_frame_body)))
        jacobian.put_block(0, OFFSET, UNIT)
        noise = of_block(matrix3.scale(UNIT, max(SEARCH_NOISE**2, self.misfit) + extra_variance))
        innovation = innovate(self._covariance, Measurement(residual, jacobian, noise))
        weight = weight_of(innovation, 1.0)
        self._refused = 0 if weight else self._refused + 1
        if weight:
            gain = gain_of(innovation, weight)
            reduce_covariance(self._covariance, innovation, gain)
            self._state.add_matrix(product(residual, gain), 1.0)
            left = self._unexplained(reading, rot_frame_body)
            self.misfit += (vector.dot(left, left) - self.misfit) * min(dt / min(self._age, MISFIT_TIME), 1.0)

    def _unexplained(self, reading: Vector, rot_frame_body: Quaternion) -> Vector:
        field_body = quaternion.unrotate(rot_frame_body, self._state.vector(0, FIELD))
        return vector.subtract(reading, vector.add(field_body, self.offset()))
