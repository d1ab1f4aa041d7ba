"""Decides which transforms to publish, so that no frame ever gets two parents."""

from bisect import bisect_left
from collections import deque

from attitude_fusion.errors import Notices
from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.geometry.mounts import MountTree, Pose
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.parameters.settings import FrameSettings

HISTORY = 500  # estimates


class TransformPlan:
    def __init__(self, frames: FrameSettings, notices: Notices) -> None:
        self._frames, self._notices = frames, notices
        self.publishes_upper, self.publishes_lower = frames.publish_map_to_odom, frames.publish_odom_to_base
        self._poses: deque[tuple[int, Pose]] = deque(maxlen=HISTORY)
        self._sent: deque[Transform] = deque(maxlen=2 * HISTORY)
        self._foreign_map_odom: Pose | None = None
        self._foreign_wait = 0

    def transforms(self, t: int, odometry: Odometry) -> list[Transform]:
        frames, planned = self._frames, []
        if self._poses and t < self._poses[-1][0]:
            self._poses.clear()
        self._poses.append((t, odometry.pose_map_base))
        # Another node's odom drifts in its own way, so ours cannot stand in for it.
        upper = odometry.pose_map_odom if self.publishes_lower else self._foreign_map_odom
        if self.publishes_upper and upper:
            planned.append(Transform(t, frames.map, frames.odom, upper))
        elif self.publishes_upper:
            self._wait_for_odom()
        if self.publishes_lower:
            planned.append(Transform(t, frames.odom, frames.base, odometry.pose_odom_base))
        self._sent.extend(planned)
        return planned

    def hear(self, transforms: list[Transform], mounts: MountTree) -> None:
        """Takes everything on /tf and /tf_static, our own included."""
        frames = self._frames
        for transform in transforms:
            t, parent, child = transform.t, transform.parent.lstrip("/"), transform.child.lstrip("/")
            if (child not in (frames.base, frames.odom) and parent != frames.odom) or self._is_own(transform):
                continue
            if child == frames.odom and self.publishes_upper:
                self.publishes_upper = False
                self._say(child, parent, "frames.publish_map_to_odom")
            elif child == frames.base and self.publishes_lower:
                self.publishes_lower = False
                self._say(child, parent, "frames.publish_odom_to_base")
            if parent == frames.odom and self._poses and (below := mounts.lookup(child, frames.base)):
                nearest = min(bisect_left(self._poses, t, key=lambda entry: entry[0]), len(self._poses) - 1)
                self._foreign_map_odom = self._poses[nearest][1].then(transform.pose.then(below).inverse())

    def _is_own(self, heard: Transform) -> bool:
        for sent in reversed(self._sent):
            if sent[:3] == heard[:3]:
                return (
                    sent.pose.position == heard.pose.position
                    and abs(sent.pose.rotation[3] - heard.pose.rotation[3]) < 1e-9
                )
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
