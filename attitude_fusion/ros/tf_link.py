"""The filter node's connection to /tf."""

from collections.abc import Callable

from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.messages.encoding import encode_transforms
from attitude_fusion.outputs.transforms import TransformPlan
from attitude_fusion.parameters.settings import FrameSettings
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.ros.raw_node import RawNode, sender

LISTENING_TIME = 1.5  # seconds before the first transform, to hear whether the frames are taken


class TfLink:
    def __init__(self, node: RawNode, frames: FrameSettings, mounts: Mounts) -> None:
        self._node, self._tree = node, mounts.tree
        self._plan = TransformPlan(frames, mounts.notices)
        wanted = frames.publish_map_to_odom or frames.publish_odom_to_base
        self._outlet = node.advertise("/tf", names.TF) if wanted else None
        self._started: float | None = None
        self._is_listening = False
        self._send: Callable[[bytes], None] | None = None  # while anyone listens

    def hear(self, transforms: list[Transform]) -> None:
        self._plan.hear(transforms, self._tree)

    def do_chores(self, now: float) -> None:
        if self._outlet is None:
            return
        self._started = self._started or now
        is_open = now - self._started > LISTENING_TIME and self._outlet.get_subscription_count() > 0
        self._send = sender(self._outlet) if is_open else None
        # Listening means hearing our own transforms too, so it waits until someone else publishes.
        if not self._is_listening and self._node.count_publishers(self._outlet.topic_name) > 1:
            self._is_listening = True
            self._node.listen("/tf", names.TF, self.hear)

    def publish(self, t: int, odometry: Odometry) -> None:
        if self._send and (planned := self._plan.transforms(t, odometry)):
            self._send(encode_transforms(planned))
