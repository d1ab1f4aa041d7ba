# Compiled by Cython.
"""The three axes of a compass, as states of the filter. Fields are in units of about the Earth's.

    reading = misalignment @ (1 + soft iron) @ rot_body_world @ (Earth's field + disturbance) + offset

The offset turns with the body and the disturbance does not, which is how turning tells them apart.
"""

from math import cos, radians, sin, sqrt

from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.history import Moment
from attitude_fusion.kernel.kalman import Reach
from attitude_fusion.kernel.layout import ATTITUDE, GYRO_BIAS, YAW, Block, Layout
from attitude_fusion.kernel.matrix import Matrix
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.requests import Request, Reset, Wander
from attitude_fusion.kernel.types import ZERO, Matrix3, Vector
from attitude_fusion.kernel.view import FilterView

# A compass is first taken as well calibrated. The offset search finds out if it is not.
OFFSET_SD, SOFT_IRON_SD = 0.004, 0.006
RAW_SOFT_IRON_SD = 0.1  # of one that proved uncalibrated
MISALIGNMENT_SD = radians(1.5)  # of a chip on its board, and of a board on its frame
DELAY_SD = 0.02  # s: magnetometers are slower than gyros, which bends heading in quick motion
FIELD_WALK = 7e-4  # per √s, from room to room
UNKNOWN_FIELD_SD = 0.5  # covers the Earth's field anywhere
CALM_SD, DISTURBANCE_MEMORY = 0.009, 4.5  # of the disturbance far from iron; s to pass a piece of iron
START_SD = 0.03  # of the disturbance at a spot of which nothing is known
LASTING = 0.03  # a disturbance this large is more likely to stay than to fade
_THIRD = 1.0 / sqrt(3.0)


class FieldModel:
    """Each attribute is the first place of some states."""

    def __init__(self, owner: str, layout: Layout) -> None:
        self.field: int = layout.add(Block(owner, 2, 0.0, FIELD_WALK))  # horizontal and upward
        # Only turning can teach the iron again, and the offset search mends it if it is wrong.
        self.offset: int = layout.add(Block(owner, 3, OFFSET_SD, is_kept=True))
        self.disturbance: int = layout.add(Block(owner, 3, CALM_SD, memory=DISTURBANCE_MEMORY, in_world=True))
        # The five ways to stretch a sphere that keep its volume.
        self.soft_iron: int = layout.add(Block(owner, 5, SOFT_IRON_SD, is_kept=True))
        self.misalignment: int = layout.add(Block(owner, 1, MISALIGNMENT_SD))  # about the body's z axis
        self.delay: int = layout.add(Block(owner, 1, DELAY_SD))

    def start_field(self, horizontal: float, up: float) -> list[Request]:
        return [
            Reset(self.field, (horizontal, up), UNKNOWN_FIELD_SD**2),
            Reset(self.disturbance, ZERO, START_SD**2),
        ]

    def start_iron(self, offset: Vector, variance: Vector) -> list[Request]:
        return [
            Reset(self.offset, [offset[0]], variance[0]),
            Reset(self.offset + 1, [offset[1]], variance[1]),
            Reset(self.offset + 2, [offset[2]], variance[2]),
            Reset(self.soft_iron, [0.0] * 5, RAW_SOFT_IRON_SD**2),
        ]

    def expect_disturbance(self, size: float, unrest: float) -> Request:
        """While a disturbance lasts or changes, it explains the readings, and the gyro keeps the heading."""
        memory = DISTURBANCE_MEMORY * (1.0 + (size / LASTING) ** 2)
        return Wander(self.disturbance, 3, 2.0 * (CALM_SD**2 + unrest**2) / DISTURBANCE_MEMORY, 1.0 / memory)

    def distortion(self, filter: FilterView) -> Matrix3:
        flat, long = filter.value(self.soft_iron), _THIRD * filter.value(self.soft_iron + 1)
        xy, xz, yz = filter.vector(self.soft_iron + 2)
        stretch: Matrix3 = (1.0 + flat - long, xy, xz, xy, 1.0 - flat - long, yz, xz, yz, 1.0 + 2.0 * long)
        return matrix3.multiply(self._turn(filter), stretch)

    def corrected(self, filter: FilterView, reading: Vector) -> Vector:
        centred = vector.subtract(reading, filter.vector(self.offset))
        return matrix3.apply(matrix3.inverse(self.distortion(filter)), centred)

    def to_reading(self, filter: FilterView, then: Moment) -> Matrix3:
        """From a field in the world."""
        to_body = quaternion.matrix_of(quaternion.inverse(then.rot_world_body))
        return matrix3.multiply(self.distortion(filter), to_body)

    def expected(self, filter: FilterView, then: Moment, declination: float) -> Vector:
        field = vector.add(self._earth(filter, declination), filter.vector(self.disturbance))
        return vector.add(matrix3.apply(self.to_reading(filter, then), field), filter.vector(self.offset))

    def jacobian(self, filter: FilterView, then: Moment, declination: float) -> Matrix:
        earth, to_reading, turn = (
            self._earth(filter, declination),
            self.to_reading(filter, then),
            self._turn(filter),
        )
        field_body = quaternion.unrotate(
            then.rot_world_body, vector.add(earth, filter.vector(self.disturbance))
        )
        x, y, z = field_body
        distortion, jacobian = self.distortion(filter), filter.blank_jacobian(3)
        seen = matrix3.apply(distortion, field_body)
        # The disturbance is known only in the estimate's own frame, so it says nothing of the attitude.
        jacobian.put_block(0, ATTITUDE, matrix3.multiply(to_reading, matrix3.skew(earth)))
        jacobian.put_column(
            0, self.field, matrix3.apply(to_reading, (sin(declination), cos(declination), 0.0))
        )
        jacobian.put_column(0, self.field + 1, matrix3.apply(to_reading, (0.0, 0.0, 1.0)))
        jacobian.put_block(
            0, GYRO_BIAS, matrix3.scale(matrix3.multiply(distortion, matrix3.skew(field_body)), then.age)
        )
        jacobian.put_block(0, self.offset, UNIT)
        jacobian.put_block(0, self.disturbance, to_reading)
        jacobian.put_column(0, self.soft_iron, matrix3.apply(turn, (x, -y, 0.0)))
        jacobian.put_column(
            0, self.soft_iron + 1, matrix3.apply(turn, vector.scale((-x, -y, 2.0 * z), _THIRD))
        )
        jacobian.put_block(0, self.soft_iron + 2, matrix3.multiply(turn, (y, z, 0.0, x, 0.0, z, 0.0, x, y)))
        jacobian.put_column(0, self.misalignment, (-seen[1], seen[0], 0.0))
        jacobian.put_column(
            0, self.delay, matrix3.apply(distortion, vector.cross(then.rate_body, field_body))
        )
        return jacobian

    def reach(self, filter: FilterView) -> Reach:
        """Heading, the gyro's bias about the vertical and its own states, so never the tilt."""
        states, up_body = filter.blank_jacobian(1), quaternion.up_in_body(filter.rot_world_body)
        states.put(0, YAW, 1.0)
        for place in range(self.field, self.delay + 1):
            states.put(0, place, 1.0)
        return Reach(states, matrix3.outer(up_body, up_body))

    def _earth(self, filter: FilterView, declination: float) -> Vector:
        horizontal = filter.value(self.field)
        return horizontal * sin(declination), horizontal * cos(declination), filter.value(self.field + 1)

    def _turn(self, filter: FilterView) -> Matrix3:
        return quaternion.matrix_of(quaternion.about_z(filter.value(self.misalignment)))
