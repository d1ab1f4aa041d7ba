"""Finds a hard-iron offset of any size, and north with it, from the turns that the gyro measures.

With the Earth's field as a free vector in a frame that only the gyro turns, the model is linear. So this
small filter needs no first guess, and it can tell the main one where to start again.
"""

from math import atan2, hypot, inf, radians, sqrt

import numpy as np

from attitude_fusion.estimation import kalman
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import EYE, Array, Quaternion, Vector

FIELD, OFFSET = slice(0, 3), slice(3, 6)
FIELD_SD = 0.6  # of each component of the Earth's field, anywhere
UNKNOWN_OFFSET_SD = 30.0  # the range of a compass chip
NOISE = 0.02  # of a reading: 1 µT
DRIFT = radians(3.0)  # per √s, of a gyro whose bias is not yet known
FADING = 0.006  # per s, of the misfit: a fit that stays poor forgets what it was built on
MISFIT_TIME = 3.0  # s: part of a turn
USABLE_BEARING_SD = radians(20.0)  # from which a linear model converges
STEP_SIGMAS = 4.0  # by which an offset must differ from another to be a new one


class OffsetSearch:
    def __init__(self, reading: Vector, up: float) -> None:
        """`up` is the likeliest upward field, which turns on a level floor cannot show."""
        self.state = np.array((0.0, 0.0, up, *reading))
        self.covariance = np.diag(np.repeat((FIELD_SD, UNKNOWN_OFFSET_SD), 3) ** 2)
        self.age = self.misfit = 0.0  # s; the mean square of what its field and offset leave unexplained
        self._refused = 0

    @property
    def is_lost(self) -> bool:
        """One refusal may be a spike. After two, the offset or the field has stepped."""
        return self._refused > 1

    @property
    def has_found(self) -> bool:
        """Some field stands still in the frame while the body turns."""
        return self.bearing_sd < USABLE_BEARING_SD and self.misfit < self.horizontal**2

    @property
    def horizontal(self) -> float:
        return hypot(*self.state[:2].tolist())

    @property
    def bearing(self) -> float:
        """Of the field, clockwise from the frame's y axis."""
        return atan2(*self.state[:2].tolist())

    @property
    def bearing_sd(self) -> float:
        """By the worse direction, since a field of doubtful length may point the other way."""
        (xx, xy), (_, yy) = self.covariance[:2, :2].tolist()
        largest = 0.5 * (xx + yy) + hypot(0.5 * (xx - yy), xy)
        return sqrt(largest) / self.horizontal if self.horizontal else inf

    @property
    def up(self) -> float:
        return float(self.state[2])

    @property
    def offset(self) -> Array:
        return self.state[OFFSET]

    @property
    def offset_variance(self) -> Array:
        return self.covariance.diagonal()[OFFSET]

    def rules_out(self, offset: Array) -> bool:
        change, spread = self.offset - offset, self.covariance[OFFSET, OFFSET] + NOISE**2 * EYE
        return bool(change @ np.linalg.solve(spread, change) > STEP_SIGMAS**2)

    def update(self, reading: Vector, rot_frame_body: Quaternion, extra_variance: float, dt: float) -> None:
        self.age += dt
        self.covariance[[0, 1], [0, 1]] += (DRIFT * self.horizontal) ** 2 * dt
        self.covariance += (FADING * self.misfit * dt) * np.eye(6)
        jacobian = np.hstack((quaternion.to_matrix(rot_frame_body).T, EYE))
        residual = reading - jacobian @ self.state
        noise = (max(NOISE**2, self.misfit) + extra_variance) * EYE
        _, correction, self.covariance = kalman.update(
            self.covariance, kalman.Measurement(residual, jacobian, noise)
        )
        self._refused = 0 if correction else self._refused + 1
        if correction:
            self.state += correction.gain @ residual
            left = reading - jacobian @ self.state
            self.misfit += (float(left @ left) - self.misfit) * min(dt / min(self.age, MISFIT_TIME), 1.0)
