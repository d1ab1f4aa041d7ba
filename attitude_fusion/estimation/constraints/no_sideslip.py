"""A wheeled vehicle moves along its own x axis, which ties its heading to the GPS course."""

from math import hypot, radians

import numpy as np

from attitude_fusion.estimation.aid import Aid, Context
from attitude_fusion.estimation.kalman import Innovation, Measurement
from attitude_fusion.estimation.state import ATTITUDE, VELOCITY, StateLayout
from attitude_fusion.geometry import quaternion, vector

SLIP_SPEED = 0.1  # m/s
SLIP_ANGLE = radians(0.5)
AXLE_DISTANCE = 1.0  # metres that the base frame may lie from the axle that does not steer
MOUNT_YAW_SD = radians(1.5)
MOUNT_PITCH_SD = radians(5.0)
FORWARD_ODDS = 2.0  # log-likelihood per second: only acceleration can prove that it drives backwards


class NoSideslip(Aid[None]):
    is_sensor = False
    interval = 0.19

    def __init__(self, layout: StateLayout) -> None:
        super().__init__("no sideslip")
        leftward, upward = (layout.add(1, sd, memory=3600.0) for sd in (MOUNT_YAW_SD, MOUNT_PITCH_SD))
        self._mount = slice(leftward.start, upward.stop)  # the direction of travel in the body frame
        self._forward_speed = 0.0

    def measure(self, sample: None, context: Context) -> Measurement:
        to_body = quaternion.to_matrix(context.filter.rot_world_body).T
        velocity_body = to_body @ context.filter.state[VELOCITY]
        forward = self._forward_speed = float(velocity_body[0])
        full = context.filter.blank_jacobian(3)
        full[:, VELOCITY] = to_body
        full[:, ATTITUDE] = to_body @ vector.skew(context.filter.velocity)
        mount = context.filter.state[self._mount]
        jacobian = full[1:] - mount[:, None] * full[0]
        jacobian[:, self._mount] = -forward * np.eye(2)
        variance = (
            SLIP_SPEED**2 + (SLIP_ANGLE * forward) ** 2 + (AXLE_DISTANCE * hypot(*context.motion.rate)) ** 2
        )
        return Measurement(forward * mount - velocity_body[1:], jacobian, variance * np.eye(2))

    def heading_evidence(self, innovation: Innovation, context: Context) -> float:
        reversing = min(max(-self._forward_speed, 0.0), 1.0)
        return innovation.log_likelihood - FORWARD_ODDS * reversing * self.dt
