"""TF lookups: through `tf2_ros` where it imports, and through a plain tree where not."""

from importlib.util import find_spec
from typing import Any

from attitude_fusion.geometry.mounts import MountTree, Pose
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.ros.runtime.raw_node import message_class
from attitude_fusion.samples import SECOND


def has_tf2() -> bool:
    return find_spec("tf2_ros") is not None


def mount_tree() -> MountTree:
    return BufferTree() if has_tf2() else MountTree()


class BufferTree(MountTree):
    """A `tf2_ros.Buffer` answers the lookups."""

    def __init__(self) -> None:
        from rclpy.time import Time
        from tf2_ros import Buffer, TransformException

        super().__init__()
        self._buffer, self._latest, self._failure = Buffer(), Time(), TransformException

    def add(self, parent: str, child: str, pose: Pose) -> None:
        revision = self.revision
        super().add(parent, child, pose)
        if self.revision != revision:
            link = Transform(0, parent.lstrip("/"), child.lstrip("/"), pose)
            self._buffer.set_transform_static(_message(link), "/tf_static")

    def lookup(self, target: str, source: str) -> Pose | None:
        target, source = target.lstrip("/"), source.lstrip("/")
        if target == source:
            return Pose()
        try:
            found = self._buffer.lookup_transform_core(target, source, self._latest).transform
        except self._failure:
            return None
        q, at = found.rotation, found.translation
        return Pose((q.w, q.x, q.y, q.z), (at.x, at.y, at.z))


def _message(transform: Transform) -> Any:
    message = message_class("geometry_msgs/msg/TransformStamped")()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(transform.t, SECOND)
    message.header.frame_id, message.child_frame_id = transform.parent, transform.child
    q, at = message.transform.rotation, message.transform.translation
    q.w, q.x, q.y, q.z = transform.pose.rotation
    at.x, at.y, at.z = transform.pose.position
    return message
