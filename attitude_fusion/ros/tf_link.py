"""The filter node's connection to /tf."""

from collections.abc import Callable

from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.outputs.topics import TF_TOPIC
from attitude_fusion.outputs.transforms import TransformPlan
from attitude_fusion.ros.runtime.raw_node import RawNode, sender

LISTENING_TIME = 1.5  # seconds before the first transform, to hear whether the frames are taken


class TfLink:
    def __init__(self, node: RawNode, plan: TransformPlan, tree: MountTree) -> None:
        self._node, self._plan, self._tree = node, plan, tree
        self._outlet = (
            node.advertise(TF_TOPIC, names.TF) if plan.publishes_upper or plan.publishes_lower else None
        )
        self._started: float | None = None
        self._is_listening = False

    def hear(self, transforms: list[Transform]) -> None:
        self._plan.hear(transforms, self._tree)

    def senders(self, now: float) -> dict[str, Callable[[bytes], None]]:
        """That of /tf, while anyone listens to it."""
        self._started = self._started or now
        # Listening means hearing our own transforms too, so it waits until someone else publishes.
        publishers = self._node.count_publishers(self._node.resolve_topic_name(TF_TOPIC))
        if not self._is_listening and publishers > bool(self._outlet):
            self._is_listening = True
            self._node.listen(TF_TOPIC, names.TF, self.hear)
        is_open = (
            self._outlet and now - self._started > LISTENING_TIME and self._outlet.get_subscription_count()
        )
        return {TF_TOPIC: sender(self._outlet)} if is_open else {}
