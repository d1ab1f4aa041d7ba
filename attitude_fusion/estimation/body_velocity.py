"""The velocity along the axes of a vehicle that rolls, which are a little askew to those of the body."""

from math import hypot, radians

import numpy as np

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.history import Moment
from attitude_fusion.estimation.state import ATTITUDE, VELOCITY, StateLayout
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import Array, Vector

MOUNT_YAW_SD = radians(1.5)  # of an IMU that is screwed on by eye
MOUNT_PITCH_SD = radians(5.0)  # more, since load and dashboards lean it
MOUNT_MEMORY = 3600.0  # s between changes of load
SLIP_ANGLE = radians(0.5)  # of a tyre in ordinary driving
AXLE_DISTANCE = 1.0  # m that the base frame may lie from the axle that does not steer


class BodyVelocity:
    def __init__(self, layout: StateLayout) -> None:
        leftward, upward = (layout.add(1, sd, memory=MOUNT_MEMORY) for sd in (MOUNT_YAW_SD, MOUNT_PITCH_SD))
        self.mount = slice(leftward.start, upward.stop)  # the direction of travel in the body frame

    def linearize(self, filter: Filter, then: Moment) -> tuple[Array, Array]:
        """The forward, leftward and upward speed at that moment, and their Jacobian."""
        past, to_body = filter.jacobian_at(then), quaternion.to_matrix(then.rot_world_body).T
        speeds = to_body @ then.velocity
        jacobian = to_body @ (past[VELOCITY] + vector.skew(then.velocity) @ past[ATTITUDE])
        mount = filter.state[self.mount]
        speeds[1:] -= speeds[0] * mount
        jacobian[1:] -= mount[:, None] * jacobian[0]
        jacobian[1:, self.mount] = -speeds[0] * np.eye(2)
        return speeds, jacobian


def slip_variance(forward_speed: float, rate: Vector) -> float:
    """Of the speed across the direction of travel."""
    return (SLIP_ANGLE * forward_speed) ** 2 + (AXLE_DISTANCE * hypot(*rate)) ** 2
