"""What the nodes that run a stage share: settings, mounts from TF, and the topics between them."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Reader, Transform, read_relayed_imu
from attitude_fusion.messages.members import read_members
from attitude_fusion.parameters.definition import Definition
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.ros.runtime.declaration import declare_settings, given_parameters
from attitude_fusion.ros.runtime.raw_node import LATCHED_QOS, LOSSLESS_QOS, sender
from attitude_fusion.ros.runtime.sensor_node import SensorNode, Take
from attitude_fusion.ros.tf import mount_tree
from attitude_fusion.status import Status

MOUNT_WAIT = 1.0  # seconds that the first samples wait for /tf_static
SLOW_MOUNT_WAIT = 5.0  # where a publisher of it is known and has not been heard
LOSSLESS_WAIT = 3.0  # seconds that a node upstream may stall for
MOST_FRAMES = 100


class StageNode(SensorNode):
    def __init__(self, name: str, parameters: Mapping[str, Any], own: Mapping[str, Definition]) -> None:
        super().__init__(name, parameters)
        self.given = given_parameters(self)  # before the defaults are declared beside them
        self.settings, self.own = declare_settings(self, own)
        self.hardware = self.settings.frames.base
        self.mounts = Mounts(self.settings.frames.base, self.notices, mount_tree())
        if self.own.get("lossless"):
            self.lose_nothing()
        self._holding_since: float | None = None
        self._seen_frames: set[str] = set()
        self._mount_messages = 0
        self._relay: Any = None

    def follow_mounts(self, also: Callable[[list[Transform]], None] | None = None) -> None:
        def take(transforms: list[Transform]) -> None:
            self._mount_messages += 1
            for _, parent, child, pose in transforms:
                self.mounts.tree.add(parent, child, pose)
            if all(map(self.mounts.knows, self._seen_frames)):
                self._holding_since = None
            if also:
                also(transforms)

        self.listen("/tf_static", names.TF, take, LATCHED_QOS)

    def add_relayed_input(self, topic: str, take: Take) -> None:
        """For the samples that another of our nodes publishes."""
        patience = LOSSLESS_WAIT if self.own.get("lossless") else self.settings.fusion.max_wait
        readers: dict[str, Reader] = {names.NUMBERS: read_members} if topic == names.FUSED_TOPIC else {}
        preferred = dict.fromkeys(readers, names.MEMBERS_TOPIC)
        self.add_input(
            topic, readers | {names.IMU: read_relayed_imu}, take, patience=patience, preferred=preferred
        )

    def add_relay(self, topic: str, message_type: str = names.IMU) -> Callable[[bytes], None]:
        """The function that passes a message on. The next node is expected to read the first such topic."""
        publisher = self.advertise(topic, message_type, LOSSLESS_QOS)
        self._relay = self._relay or publisher
        return sender(publisher)

    def see_frame(self, frame: str) -> None:
        if frame not in self._seen_frames and len(self._seen_frames) < MOST_FRAMES:
            self._seen_frames.add(frame)
            if self._holding_since is None and not self.mounts.knows(frame):
                self._holding_since = time.monotonic()

    def do_chores(self, now: float) -> None:
        if self._holding_since is not None:
            is_coming = self.count_publishers(self.resolve_topic_name("/tf_static")) > self._mount_messages
            if now - self._holding_since > (SLOW_MOUNT_WAIT if is_coming else MOUNT_WAIT):
                self._holding_since = None
        super().do_chores(now)

    def do_work(self, now: float) -> float:
        if self._holding_since is None:
            return super().do_work(now)
        self.inbox.hold()
        return MOUNT_WAIT

    def queue_statuses(self) -> list[Status]:
        statuses = super().queue_statuses()
        if relay := self._relay:
            statuses[0].values.update(
                output=relay.topic_name, subscribers=str(relay.get_subscription_count())
            )
        return statuses
