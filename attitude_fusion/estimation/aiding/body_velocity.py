# Compiled by Cython.
"""The velocity along the axes of a vehicle that rolls, which are a little askew to those of the body."""

from math import radians

from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.history import Moment
from attitude_fusion.kernel.layout import ATTITUDE, NAVIGATION, VELOCITY, Block, Layout
from attitude_fusion.kernel.matrix import Matrix, product, zeros
from attitude_fusion.kernel.types import Vector
from attitude_fusion.kernel.view import FilterView

MOUNT_YAW_SD = radians(1.5)  # of an IMU that is screwed on by eye
MOUNT_PITCH_SD = radians(5.0)  # more, since load and dashboards lean it
MOUNT_MEMORY = 3600.0  # s between changes of load
SLIP_ANGLE = radians(0.5)  # of a tyre in ordinary driving
AXLE_DISTANCE = 1.0  # m that the base frame may lie from the axle that does not steer


class BodyVelocity:
    def __init__(self, owner: str, layout: Layout) -> None:
        # The direction of travel in the body frame: leftward, then upward.
        self._mount: int = layout.add(Block(owner, 1, MOUNT_YAW_SD, memory=MOUNT_MEMORY))
        layout.add(Block(owner, 1, MOUNT_PITCH_SD, memory=MOUNT_MEMORY))

    def speeds(self, filter: FilterView, then: Moment) -> Vector:
        """Forward, leftward and upward."""
        forward, left, up = quaternion.unrotate(then.rot_world_body, then.velocity)
        return (
            forward,
            left - forward * filter.value(self._mount),
            up - forward * filter.value(self._mount + 1),
        )

    def jacobian(self, filter: FilterView, then: Moment) -> Matrix:
        to_body, own = quaternion.matrix_of(quaternion.inverse(then.rot_world_body)), zeros(3, NAVIGATION)
        own.put_block(0, ATTITUDE, matrix3.multiply(to_body, matrix3.skew(then.velocity)))
        own.put_block(0, VELOCITY, to_body)
        jacobian = product(own, filter.jacobian_at(then))
        for axis in range(2):
            jacobian.add_row(1 + axis, jacobian, 0, -filter.value(self._mount + axis))
            jacobian.put(1 + axis, self._mount + axis, -matrix3.apply(to_body, then.velocity)[0])
        return jacobian


def slip_variance(forward_speed: float, rate: Vector) -> float:
    """Of the speed across the direction of travel."""
    return (SLIP_ANGLE * forward_speed) ** 2 + AXLE_DISTANCE**2 * vector.dot(rate, rate)
