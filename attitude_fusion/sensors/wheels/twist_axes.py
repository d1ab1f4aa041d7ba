# Compiled by Cython.
"""Some drivers give an Odometry's velocity along the axes of its parent frame. Its pose shows that."""

from math import isfinite

from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.samples import seconds
from attitude_fusion.kernel.types import ZERO, Vector

LEAST_MISS = 0.02  # m by which the child's axes must have missed the pose's way
LONGEST_STEP = 1.0  # s
CLEAR_LEAD = 4.0  # times the miss of the parent's axes


class TwistAxes:
    def __init__(self) -> None:
        self.is_in_parent = False
        self._t, self._pose = 0, ZERO
        self._child_miss = self._parent_miss = 0.0

    def along_child(self, t: int, velocity: Vector, pose: Vector) -> Vector:
        """`pose` is x, y and yaw. Only the miss across the way counts, which owes nothing to the timing."""
        yaw, dt = quaternion.about_z(pose[2]), seconds(t - self._t)
        step: Vector = pose[0] - self._pose[0], pose[1] - self._pose[1], 0.0
        self._t, self._pose = t, pose
        if (
            dt < LONGEST_STEP
            and 0.0 < vector.norm(step) < 2.0 * vector.norm(velocity) * dt
            and isfinite(pose[2])
        ):
            direction = vector.scale(step, dt / vector.norm(step))
            self._child_miss += abs(vector.cross(quaternion.rotate(yaw, velocity), direction)[2])
            self._parent_miss += abs(vector.cross(velocity, direction)[2])
            self.is_in_parent = self._child_miss > LEAST_MISS + CLEAR_LEAD * self._parent_miss
        return quaternion.unrotate(yaw, velocity) if self.is_in_parent and isfinite(pose[2]) else velocity
