# Compiled by Cython.
"""Splits the estimate into `map -> odom`, which takes the jumps, and `odom -> base`, which has none."""

from copy import copy
from math import radians

from attitude_fusion.estimation.drift import Drift
from attitude_fusion.estimation.solution import Estimate, Solution
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.samples import seconds
from attitude_fusion.kernel.types import IDENTITY, ZERO

# How fast the filter's corrections may seep into the odom frame.
TILT_SLEW = radians(5.0)  # per s: odom must be level, so a lost tilt is back in seconds
YAW_SLEW = radians(1.0)  # per s: enough to take a gyro's drift, and too little to take a reset


class Odometry:
    def __init__(self) -> None:
        self.pose_map_base = Pose()
        self.pose_odom_base = Pose()
        self.velocity_map = self._velocity_odom = self._position_map = self._position_odom = ZERO
        self.rot_odom_map = self._rot_odom_base = IDENTITY
        self.drift = Drift()
        self._last: Estimate | None = None

    def copy(self) -> "Odometry":
        twin: Odometry = copy(self)
        twin.drift = copy(self.drift)
        return twin

    def resume(self, position: tuple[float, float, float], yaw: float, estimate: Estimate) -> None:
        """Before the first estimate: the base frame starts from there in odom."""
        self._position_odom = position
        self.rot_odom_map = quaternion.about_z(yaw - quaternion.to_euler(estimate.rot_world_body)[2])

    def update(self, estimate: Estimate) -> None:
        """Between the filter's steps both frames move alike, so `map -> odom` stays as it is."""
        last: Estimate = estimate if self._last is None else self._last
        solution, dt, before = estimate.solution, seconds(estimate.t - last.t), self._position_map
        if self._last is not None and last.solution is solution:
            self._position_map = vector.add(before, self.velocity_map, dt)
            self._position_odom = vector.add(self._position_odom, self._velocity_odom, dt)
        else:
            self._take_step(last, estimate, dt)
        self._last = estimate
        self._rot_odom_base = quaternion.multiply(self.rot_odom_map, estimate.rot_world_body)
        self.pose_map_base = Pose(estimate.rot_world_body, self._position_map)
        self.pose_odom_base = Pose(self._rot_odom_base, self._position_odom)

    def _take_step(self, last: Estimate, estimate: Estimate, dt: float) -> None:
        solution: Solution = estimate.solution
        moved = vector.subtract(solution.position, self._position_map)
        self._position_map = solution.position
        self.velocity_map = solution.velocity if solution.has_velocity else ZERO
        if dt > 0.0 and not solution.is_reckoned:
            self._absorb_correction(last, estimate, dt)
        self._velocity_odom = quaternion.rotate(self.rot_odom_map, self.velocity_map)
        if solution.is_reckoned:  # across a gap, all that the map has seen is the wheels' own way
            self._position_odom = vector.add(self._position_odom, quaternion.rotate(self.rot_odom_map, moved))
        else:
            self._position_odom = vector.add(self._position_odom, self._velocity_odom, min(dt, 1.0))
        self.drift.update(solution, self._velocity_odom, seconds(solution.t - last.solution.t))

    def _absorb_correction(self, last: Estimate, estimate: Estimate, dt: float) -> None:
        turn = quaternion.from_rotvec(estimate.rate_body, min(dt, 1.0))
        carried = quaternion.multiply(self._rot_odom_base, turn)
        offset = quaternion.multiply(carried, quaternion.inverse(estimate.rot_world_body))
        step: float = min(seconds(estimate.t - last.solution.t), 0.1)
        heading = quaternion.twist(offset)
        tilt = quaternion.difference(offset, quaternion.about_z(heading))
        share_left: float = max(1.0 - TILT_SLEW * step / (vector.norm(tilt) or 1.0), 0.0)
        nudge = quaternion.wrap(heading - quaternion.twist(self.rot_odom_map))
        heading -= nudge if abs(nudge) < YAW_SLEW * step else 0.0
        self.rot_odom_map = quaternion.turned(quaternion.about_z(heading), vector.scale(tilt, share_left))
