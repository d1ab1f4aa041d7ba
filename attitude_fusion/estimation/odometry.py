"""Splits the estimate into `map -> odom`, which takes the jumps, and `odom -> base`, which has none."""

from math import hypot, radians

import numpy as np

from attitude_fusion.estimation.solution import Estimate, Solution
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.layout import ATTITUDE, POSITION, VELOCITY
from attitude_fusion.kernel.types import IDENTITY, ZERO, Array, Vector
from attitude_fusion.samples import SECOND

# How fast the filter's corrections may seep into the odom frame.
TILT_SLEW = radians(5.0)  # per s: odom must be level, so a lost tilt is back in seconds
YAW_SLEW = radians(1.0)  # per s: enough to take a gyro's drift, and too little to take a reset
UNKNOWN_VARIANCE = 1e6  # what ROS drivers state for a value that they do not have
_POSE = np.ix_(*[np.r_[POSITION : POSITION + 3, ATTITUDE : ATTITUDE + 3]] * 2)


class Odometry:
    def __init__(self) -> None:
        self.pose_map_base = self.pose_odom_base = self.pose_map_odom = Pose()
        self.velocity_map = self._velocity_odom = ZERO
        self._rot_odom_map = IDENTITY
        self._last: Estimate | None = None

    def update(self, estimate: Estimate) -> None:
        """Between the filter's steps both frames move alike, so `map -> odom` stays as it is."""
        last, self._last = self._last, estimate
        dt = (estimate.t - last.t) / SECOND if last else 0.0
        is_step = last is None or last.solution is not estimate.solution
        if is_step:
            position_map = self._take_step(estimate.solution)
            if last:
                self._absorb_correction(last, estimate, dt)
            self._velocity_odom = quaternion.rotate(self._rot_odom_map, self.velocity_map)
        else:
            position_map = vector.add(self.pose_map_base.position, self.velocity_map, dt)
        self.pose_map_base = Pose(estimate.rot_world_body, position_map)
        self.pose_odom_base = Pose(
            quaternion.multiply(self._rot_odom_map, estimate.rot_world_body),
            vector.add(self.pose_odom_base.position, self._velocity_odom, min(dt, 1.0)),
        )
        if is_step:
            self.pose_map_odom = self.pose_map_base.then(self.pose_odom_base.inverse())

    def _take_step(self, solution: Solution) -> Vector:
        """The position. Without GPS the velocity is only an assumption, so the robot is held where it was."""
        east, north, up = solution.position
        held_east, held_north, held_up = self.pose_map_base.position
        self.velocity_map = solution.velocity if solution.has_velocity else ZERO
        if solution.has_velocity:
            return east, north, up
        return held_east, held_north, up if solution.has_height else held_up

    def _absorb_correction(self, last: Estimate, estimate: Estimate, dt: float) -> None:
        turn = quaternion.from_rotvec(estimate.rate_body, min(dt, 1.0))
        carried = quaternion.multiply(self.pose_odom_base.rotation, turn)
        offset = quaternion.multiply(carried, quaternion.inverse(estimate.rot_world_body))
        step = min((estimate.t - last.solution.t) / SECOND, 0.1)
        heading = quaternion.twist(offset)
        tilt = quaternion.difference(offset, quaternion.about_z(heading))
        share_left = max(1.0 - TILT_SLEW * step / (hypot(*tilt) or 1.0), 0.0)
        nudge = quaternion.wrap(heading - quaternion.twist(self._rot_odom_map))
        heading -= nudge if abs(nudge) < YAW_SLEW * step else 0.0
        self._rot_odom_map = quaternion.turned(quaternion.about_z(heading), vector.scale(tilt, share_left))


def odometry_covariances(estimate: Estimate) -> tuple[Array, Array]:
    """Of the pose in the map and of the twist in the body, each in the order of ROS: linear, then angular."""
    solution = estimate.solution
    to_world = quaternion.to_matrix(estimate.rot_world_body)
    pose, twist = solution.covariance[_POSE], np.diag((*ZERO, *estimate.sample.gyro_variance))
    twist[:3, :3] = to_world.T @ solution.covariance[VELOCITY:POSITION, VELOCITY:POSITION] @ to_world
    if not solution.has_velocity:
        unknown = 2 if solution.has_height else 3
        pose[:unknown], pose[:, :unknown] = 0.0, 0.0
        pose[:unknown, :unknown], twist[:3, :3] = (
            UNKNOWN_VARIANCE * np.eye(unknown),
            UNKNOWN_VARIANCE * np.eye(3),
        )
    return pose, twist
