# Compiled by Cython.
"""Which transforms to publish, so that no frame ever gets two parents, and where TF puts the robot."""

from bisect import bisect_left
from collections import deque
from operator import itemgetter
from typing import Any

from attitude_fusion.errors import Notices
from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.geometry.mounts import MountTree, Pose
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.types import IDENTITY, Quaternion
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.messages.writer import PREAMBLE, Writer
from attitude_fusion.parameters.settings import FrameSettings

HISTORY = 500  # estimates


class TransformPlan:
    def __init__(self, frames: FrameSettings, notices: Notices) -> None:
        self._frames, self._notices = frames, notices
        self.publishes_upper: bool = frames.publish_map_to_odom
        self.publishes_lower: bool = frames.publish_odom_to_base
        self.pose_odom_base = Pose()  # as TF has it
        self.foreign_map_odom: Pose | None = None
        self.rot_odom_own = IDENTITY
        self._is_planar = bool(frames.planar)
        self._t, self._pose_map_base = 0, Pose()
        self._poses: deque[tuple[int, Pose]] = deque(maxlen=HISTORY)  # in our own odom
        self._sent: deque[tuple[int, Any, float]] = deque(maxlen=2 * HISTORY)
        self._odom_own: Pose | None = None  # our odom in another node's, which drifts in its own way
        self._foreign_wait = 0
        self._upper = Writer((frames.map, frames.odom), 7, b"", 8)
        self._lower = Writer((frames.odom, frames.base), 7, b"", 8)
        self._second = Writer((frames.odom, frames.base), 7, b"", 4)

    def follow(self, t: int, odometry: Odometry) -> None:
        if t < self._t:
            self._poses.clear()
        own = self._levelled(odometry.pose_odom_base)
        self._poses.append((t, own))
        self._t, self._pose_map_base = t, self._levelled(odometry.pose_map_base)
        self.pose_odom_base = own if self._odom_own is None else self._odom_own.then(own)

    def pose_in_map(self) -> Pose:
        if self.foreign_map_odom is None:
            return self._pose_map_base
        return self._levelled(self.foreign_map_odom.then(self.pose_odom_base))

    def encode(self) -> bytes | None:
        """A TFMessage, unless both transforms are left to others."""
        parts: list[bytes] = []
        rot_odom_base: Quaternion = self.pose_odom_base.rotation
        if self.publishes_upper and (self.publishes_lower or self._odom_own is not None):
            rotation = quaternion.multiply(self._pose_map_base.rotation, quaternion.inverse(rot_odom_base))
            way = quaternion.rotate(rotation, self.pose_odom_base.position)
            parts.append(
                self._link(self._upper, vector.subtract(self._pose_map_base.position, way), rotation)
            )
        elif self.publishes_upper:
            self._wait_for_odom()
        if self.publishes_lower:
            parts.append(
                self._link(
                    self._second if parts else self._lower, self.pose_odom_base.position, rot_odom_base
                )
            )
        return (
            b"".join([PREAMBLE, b"\2\0\0\0" if len(parts) == 2 else b"\1\0\0\0", *parts]) if parts else None
        )

    def hear(self, transforms: list[Transform], mounts: MountTree) -> None:
        """Takes everything on /tf and /tf_static, our own included."""
        frames = self._frames
        for transform in transforms:
            parent, child = transform.parent.lstrip("/"), transform.child.lstrip("/")
            if (child not in (frames.base, frames.odom) and parent != frames.odom) or self._is_own(transform):
                continue
            if child == frames.odom and self.publishes_upper:
                self.publishes_upper = False
                self._say(child, parent, "frames.publish_map_to_odom")
            elif child == frames.base and self.publishes_lower:
                self.publishes_lower = False
                self._say(child, parent, "frames.publish_odom_to_base")
            if (parent, child) == (frames.map, frames.odom):
                self.foreign_map_odom = transform.pose
            below = mounts.lookup(child, frames.base) if parent == frames.odom and self._poses else None
            if below and not self.publishes_lower:
                nearest = min(bisect_left(self._poses, transform.t, key=itemgetter(0)), len(self._poses) - 1)
                self._odom_own = self._levelled(transform.pose.then(below)).then(
                    self._poses[nearest][1].inverse()
                )
                self.rot_odom_own = self._odom_own.rotation

    def _levelled(self, pose: Pose) -> Pose:
        if not self._is_planar:
            return pose
        return Pose(
            quaternion.about_z(quaternion.to_euler(pose.rotation)[2]),
            (pose.position[0], pose.position[1], 0.0),
        )

    def _link(self, writer: Writer, position: Any, rotation: Quaternion) -> bytes:
        writer.put_pose(position, rotation)
        self._sent.append((self._t, position, rotation[3]))
        return writer.message(self._t)

    def _is_own(self, heard: Transform) -> bool:
        for t, position, z in reversed(self._sent):
            if t == heard.t and position == heard.pose.position and abs(z - heard.pose.rotation[3]) < 1e-9:
                return True
        return False

    def _say(self, child: str, parent: str, parameter: str) -> None:
        self._notices.say(
            parameter,
            f"Another node makes '{parent}' the parent of '{child}', so this one does not publish that "
            f"transform. Set '{parameter}' to false if that is meant; give each robot its own 'frames.map', "
            "'frames.odom' and 'frames.base' if it is another robot; or set 'frames.base' to the root of "
            "this robot's frames.",
        )

    def _wait_for_odom(self) -> None:
        self._foreign_wait += 1
        if self._foreign_wait == HISTORY:
            text = (
                f"Nothing joins '{self._frames.odom}' to '{self._frames.base}', so there is no map transform."
            )
            self._notices.say("no odom", text + " See 'frames.publish_odom_to_base'.")
