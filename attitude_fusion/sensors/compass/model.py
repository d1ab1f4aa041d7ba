"""The three axes of a compass, as states of the filter. Fields are in units of about the Earth's.

    reading = misalignment @ (1 + soft iron) @ rot_body_world @ (Earth's field + disturbance) + offset

The offset turns with the body and the disturbance does not, which is how turning tells them apart.
"""

from math import cos, radians, sin
from typing import NamedTuple

import numpy as np

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.history import Moment
from attitude_fusion.estimation.state import ATTITUDE, GYRO_BIAS, YAW, StateLayout
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import EYE, Array, Vector

# A compass is first taken as well calibrated. The offset search finds out if it is not.
OFFSET_SD, SOFT_IRON_SD = 0.004, 0.006
RAW_SOFT_IRON_SD = 0.1  # of one that proved uncalibrated
OFFSET_WALK = 1e-4  # per √s, with temperature
MISALIGNMENT_SD = radians(1.5)  # of a chip on its board, and of a board on its frame
DELAY_SD = 0.02  # s: magnetometers are slower than gyros, which bends heading in quick motion
FIELD_WALK = 7e-4  # per √s, from room to room
UNKNOWN_FIELD_SD = 0.5  # covers the Earth's field anywhere
CALM_SD, DISTURBANCE_MEMORY = 0.009, 4.5  # of the disturbance far from iron; s to pass a piece of iron
START_SD = 0.03  # of the disturbance at a spot of which nothing is known
LASTING = 0.03  # a disturbance this large is more likely to stay than to fade
# The five ways to stretch a sphere that keep its volume.
_STRETCHES = np.zeros((5, 3, 3))
_STRETCHES[0], _STRETCHES[1] = np.diag((1.0, -1.0, 0.0)), np.diag((-1.0, -1.0, 2.0)) / np.sqrt(3.0)
_STRETCHES[[2, 3, 4] * 2, [0, 0, 1, 1, 2, 2], [1, 2, 2, 0, 0, 1]] = 1.0


class Expectation(NamedTuple):
    reading: Array
    jacobian: Array
    to_reading: Array  # from a field in the world


class FieldModel:
    def __init__(self, layout: StateLayout) -> None:
        self.field = layout.add(2, 0.0, walk=FIELD_WALK)  # horizontal and upward
        # Only turning can teach the iron again, and the offset search mends it if it is wrong.
        self.offset = layout.add(3, OFFSET_SD, walk=OFFSET_WALK, is_kept=True)
        self.disturbance = layout.add(3, CALM_SD, memory=DISTURBANCE_MEMORY)  # in the world frame
        self.soft_iron = layout.add(5, SOFT_IRON_SD, is_kept=True)
        self.misalignment = layout.add(1, MISALIGNMENT_SD)  # about the body's z axis
        self.delay = layout.add(1, DELAY_SD).start

    def start_field(self, filter: Filter, horizontal: float, up: float) -> None:
        filter.reset(self.field, (horizontal, up), UNKNOWN_FIELD_SD**2)
        filter.reset(self.disturbance, 0.0, START_SD**2)

    def start_iron(self, filter: Filter, offset: Array, variance: Array) -> None:
        filter.reset(self.offset, offset, variance)
        filter.reset(self.soft_iron, 0.0, RAW_SOFT_IRON_SD**2)

    def expect_disturbance(self, filter: Filter, size: float, unrest: float) -> None:
        """While a disturbance lasts or changes, it explains the readings, and the gyro keeps the heading."""
        filter.decay_rate[self.disturbance] = 1.0 / (DISTURBANCE_MEMORY * (1.0 + (size / LASTING) ** 2))
        filter.variance_rate[self.disturbance] = 2.0 * (CALM_SD**2 + unrest**2) / DISTURBANCE_MEMORY

    def distortion(self, filter: Filter) -> Array:
        stretch = (filter.state[self.soft_iron] @ _STRETCHES.reshape(5, 9)).reshape(3, 3)
        return np.asarray(self._turn(filter) @ (EYE + stretch))

    def corrected(self, filter: Filter, reading: Vector) -> Vector:
        return vector.of(np.linalg.solve(self.distortion(filter), reading - filter.state[self.offset]))

    def linearize(self, filter: Filter, then: Moment, declination: float) -> Expectation:
        state, (east, north) = filter.state, (sin(declination), cos(declination))
        horizontal, up = state[self.field].tolist()
        earth = horizontal * east, horizontal * north, up
        to_body, distortion = quaternion.to_matrix(then.rot_world_body).T, self.distortion(filter)
        to_reading, field_body = distortion @ to_body, to_body @ (earth + state[self.disturbance])
        seen = distortion @ field_body
        jacobian = filter.blank_jacobian(3)
        # The disturbance is known only in the estimate's own frame, so it says nothing of the attitude.
        jacobian[:, ATTITUDE] = to_reading @ vector.skew(earth)
        jacobian[:, self.field] = to_reading @ ((east, 0.0), (north, 0.0), (0.0, 1.0))
        jacobian[:, self.offset] = EYE
        jacobian[:, self.disturbance] = to_reading
        jacobian[:, self.soft_iron] = self._turn(filter) @ (_STRETCHES @ field_body).T
        jacobian[:2, self.misalignment.start] = -seen[1], seen[0]
        jacobian[:, self.delay] = distortion @ vector.cross(then.rate_body, vector.of(field_body))
        return Expectation(seen + state[self.offset], jacobian, to_reading)

    def projection(self, filter: Filter) -> Array:
        """Onto heading, the gyro's bias about the vertical and its own states, so never onto the tilt."""
        movable = np.zeros(len(filter.state))
        movable[YAW] = movable[self.field.start : self.delay + 1] = 1.0
        projection = np.diag(movable)
        up_body = quaternion.to_matrix(filter.rot_world_body)[2]
        projection[GYRO_BIAS, GYRO_BIAS] = up_body[:, None] * up_body
        return projection

    def _turn(self, filter: Filter) -> Array:
        return quaternion.to_matrix(quaternion.about_z(float(filter.state[self.misalignment.start])))
