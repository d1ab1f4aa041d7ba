"""The filter node's connection to /tf."""

from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.outputs.transforms import TransformPlan
from attitude_fusion.parameters.settings import FrameSettings
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.ros.runtime.raw_node import RawNode
from attitude_fusion.ros.tf import Broadcaster

LISTENING_TIME = 1.5  # seconds before the first transform, to hear whether the frames are taken


class TfLink:
    def __init__(self, node: RawNode, frames: FrameSettings, mounts: Mounts) -> None:
        self._node, self._tree = node, mounts.tree
        self._plan = TransformPlan(frames, mounts.notices)
        wanted = frames.publish_map_to_odom or frames.publish_odom_to_base
        self._outlet = Broadcaster(node) if wanted else None
        self._started: float | None = None
        self._is_listening = False
        self._is_open = False  # while anyone listens

    def hear(self, transforms: list[Transform]) -> None:
        self._plan.hear(transforms, self._tree)

    def do_chores(self, now: float) -> None:
        if self._outlet is None:
            return
        self._started = self._started or now
        publisher = self._outlet.publisher
        self._is_open = now - self._started > LISTENING_TIME and publisher.get_subscription_count() > 0
        # Listening means hearing our own transforms too, so it waits until someone else publishes.
        if not self._is_listening and self._node.count_publishers(publisher.topic_name) > 1:
            self._is_listening = True
            self._node.listen("/tf", names.TF, self.hear)

    def publish(self, t: int, odometry: Odometry) -> None:
        if self._outlet and self._is_open and (planned := self._plan.transforms(t, odometry)):
            self._outlet.send(planned)
