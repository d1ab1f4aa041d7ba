# Compiled by Cython.
"""The velocity of the axle that does not steer, along the axes in which it rolls."""

from math import radians

from attitude_fusion.estimation.aiding.aid import Context
from attitude_fusion.estimation.timing import SLOW_MEMORY
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.history import Moment
from attitude_fusion.kernel.kalman import Reach
from attitude_fusion.kernel.layout import (
    ACCEL_SCALE,
    ATTITUDE,
    GYRO_BIAS,
    GYRO_MATRIX,
    NAVIGATION,
    VELOCITY,
    YAW,
    Block,
    Layout,
)
from attitude_fusion.kernel.matrix import Matrix, filled, product, zeros
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.types import Quaternion, Vector
from attitude_fusion.kernel.view import FilterView

AXLE = "axle"  # the owner of its states, of which the yaw of the mount is the first
MOUNT_YAW_SD = radians(1.3)  # of an IMU that is screwed on by eye
MOUNT_PITCH_SD = radians(5.0)  # more, since load and dashboards lean it
AXLE_SD, AXLE_SIDE_SD = 1.0, 0.3  # m from the axle's middle to the base frame: ahead, and aside or above
COMPLIANCE_SD = 0.01  # rad of slip for each m/s² across the tyres: a car has half of that
SLIP_ANGLE = radians(0.5)  # of a tyre in ordinary driving, beyond that
JOLT_SD = 0.1  # m/s, from bumps and the play of the suspension
SKID_DISTANCE = 0.2  # m by which the centre of a turn wanders
TUMBLE_POWER = 12.0  # halves the protection of the turn when the body sways by 20°
_LEFT, _UP, _LEVER, _COMPLIANCE = 0, 1, 2, 5  # the places of its states


class BodyVelocity:
    """The aids that use it share its states: the direction of travel, the lever arm and the tyres' slip."""

    def __init__(self, layout: Layout, yaw: float = 0.0) -> None:
        """`yaw` is that of the vehicle in the body frame."""
        self._rot_body_vehicle: Quaternion = quaternion.about_z(yaw)
        self._first: int = layout.place_of(AXLE) or layout.size
        if self._first == layout.size:
            for sd in (MOUNT_YAW_SD, MOUNT_PITCH_SD, AXLE_SD, AXLE_SIDE_SD, AXLE_SIDE_SD, COMPLIANCE_SD):
                layout.add(Block(AXLE, 1, sd, memory=SLOW_MEMORY))

    def along(self, speed: float) -> Vector:
        """In the body frame."""
        return quaternion.rotate(self._rot_body_vehicle, (speed, 0.0, 0.0))

    def direction_variance(self, filter: FilterView) -> float:
        return filter.variance(self._first + _LEFT, 2)

    def speeds(self, context: Context, then: Moment) -> Vector:
        """Forward, leftward and upward. Only the first is expected to differ from zero."""
        forward, left, up = self._at_axle(context.filter, then)
        leftward, upward = self._leftward(context), context.filter.value(self._first + _UP)
        return forward, left - forward * leftward, up - forward * upward

    def jacobian(self, context: Context, then: Moment) -> Matrix:
        filter, own = context.filter, zeros(3, NAVIGATION)
        from_body = quaternion.matrix_of(quaternion.inverse(self._rot_body_vehicle))
        from_world = matrix3.multiply(
            from_body, quaternion.matrix_of(quaternion.inverse(then.rot_world_body))
        )
        own.put_block(0, ATTITUDE, matrix3.multiply(from_world, matrix3.skew(then.velocity)))
        own.put_block(0, VELOCITY, from_world)
        jacobian = product(own, filter.jacobian_at(then))
        by_rate = matrix3.multiply(matrix3.skew(filter.vector(self._first + _LEVER)), from_body)
        jacobian.put_block(0, GYRO_BIAS, matrix3.add(jacobian.block(0, GYRO_BIAS), by_rate, -1.0))
        jacobian.put_block(0, self._first + _LEVER, matrix3.skew(vector.scale(self._rate(then), -1.0)))
        jacobian.add_row(1, jacobian, 0, -self._leftward(context))
        jacobian.add_row(2, jacobian, 0, -filter.value(self._first + _UP))
        forward = self._at_axle(filter, then)[0]
        jacobian.put(1, self._first + _LEFT, -forward)
        jacobian.put(2, self._first + _UP, -forward)
        jacobian.put(1, self._first + _COMPLIANCE, forward * self._side_force(context))
        return jacobian

    def _at_axle(self, filter: FilterView, then: Moment) -> Vector:
        rot_world_vehicle = quaternion.multiply(then.rot_world_body, self._rot_body_vehicle)
        swing = vector.cross(self._rate(then), filter.vector(self._first + _LEVER))
        return vector.subtract(quaternion.unrotate(rot_world_vehicle, then.velocity), swing)

    def _rate(self, then: Moment) -> Vector:
        return quaternion.unrotate(self._rot_body_vehicle, then.rate_body)

    def _side_force(self, context: Context) -> float:
        return quaternion.unrotate(self._rot_body_vehicle, context.motion.accel.mean)[1]

    def _leftward(self, context: Context) -> float:
        """The angle of travel. Tyres slip away from the force that they carry, in a bend or on a slope."""
        slip = context.filter.value(self._first + _COMPLIANCE) * self._side_force(context)
        return context.filter.value(self._first + _LEFT) - slip


def slip_variance(forward_speed: float, rate: Vector) -> float:
    """Of the speed across the direction of travel."""
    return (SLIP_ANGLE * forward_speed) ** 2 + SKID_DISTANCE**2 * vector.dot(rate, rate)


def level_reach(filter: FilterView, upright: Vector) -> Reach:
    """Any misfit of a model of motion can be explained by turning less, so it may not touch the turn.

    `upright` is the body's mean upward axis. It is short if the body tumbles, which shows every gyro error.
    """
    length = vector.norm(upright)
    states, share = filled(1, filter.size(), 1.0), min(length, 1.0) ** TUMBLE_POWER
    states.put(0, YAW, 1.0 - share)
    for place in range(GYRO_MATRIX, ACCEL_SCALE):
        states.put(0, place, 1.0 - share)
    return Reach(
        states, matrix3.add(UNIT, matrix3.outer(upright, upright), -share / (length * length or 1.0))
    )
