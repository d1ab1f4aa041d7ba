"""What the nodes that run a stage share: settings, inputs, mounts from TF, notices and diagnostics."""

import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from attitude_fusion.errors import Notices, Remark
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Reader, Transform
from attitude_fusion.parameters.definition import Definition
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.ros.declaration import declare_settings
from attitude_fusion.ros.inputs import Input, silence_statuses
from attitude_fusion.ros.raw_node import LATCHED_QOS, RawNode
from attitude_fusion.status import Status

MOUNT_WAIT = 1.0  # seconds that the first samples wait for /tf_static
DIAGNOSTICS_PERIOD = 1.0

Take = Callable[[Any, int], None]  # a sample and its time of arrival


class StageNode(RawNode):
    def __init__(self, name: str, parameters: Mapping[str, Any], own: Mapping[str, Definition]) -> None:
        super().__init__(name, parameters)
        self.settings, self.own = declare_settings(self, own)
        self.notices = Notices()
        self.mounts = Mounts(self.settings.frames.base, self.notices)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._next_diagnostics = 0.0
        self._undecided: dict[str, tuple[Mapping[str, Reader], Callable[[Any], None]]] = {}
        self._held: deque[tuple[Take, Any, int]] = deque(maxlen=50_000)
        self._holding_since: float | None = None
        self._seen_frames: set[str] = set()
        self._inputs: list[Input] = []
        self._uses_sim_time, self._sim_time = self.get_parameter("use_sim_time").value, (0, 0)

    def statuses(self) -> list[Status]:
        return []

    def follow_mounts(self, also: Callable[[list[Transform]], None] | None = None) -> None:
        def take(transforms: list[Transform]) -> None:
            self._take_mounts(transforms)
            if also:
                also(transforms)

        self.listen("/tf_static", names.TF, take, LATCHED_QOS)

    def add_input(
        self, topic: str, readers: Mapping[str, Reader], take: Take, *, needs_mount: bool = False
    ) -> None:
        watched = Input(self.resolve_topic_name(topic), tuple(readers))
        self._inputs.append(watched)

        def in_order(sample: Any) -> None:
            watched.count += 1
            if needs_mount and sample.frame not in self._seen_frames and len(self._seen_frames) < 100:
                self._seen_frames.add(sample.frame)
                if self._holding_since is None and not self.mounts.knows(sample.frame):
                    self._holding_since = time.monotonic()
            if self._holding_since is None:
                take(sample, self._arrival())
            else:
                self._held.append((take, sample, self._arrival()))

        if len(readers) == 1:
            ((message_type, reader),) = readers.items()
            self.listen(topic, message_type, in_order, reader=reader)
        else:  # one process can subscribe to a topic with one type only, so the publisher decides
            self._undecided[topic] = readers, in_order

    def announce(self) -> None:
        # Said from the file that logs the warnings, since rclpy's first look at a caller takes 60 ms.
        self.get_logger().info(f"Reading {', '.join(each.topic for each in self._inputs)}.")

    def do_chores(self, now: float) -> None:
        self._decide_types()
        if self._uses_sim_time:
            self._sim_time = self.get_clock().now().nanoseconds, time.time_ns()
        if self._holding_since is not None and now - self._holding_since > MOUNT_WAIT:
            self._release_held()
        for text in self.notices.take():
            if isinstance(text, Remark):
                self.get_logger().info(str(text))
            else:
                self.get_logger().warning(text)
        if now >= self._next_diagnostics:
            self._next_diagnostics = now + DIAGNOSTICS_PERIOD
            self._publish_diagnostics(
                [*self.statuses(), *silence_statuses(self, self._inputs, now, self.notices)]
            )

    def _arrival(self) -> int:
        """ROS time. Simulated time is read only with the chores, so the wall clock fills in between."""
        simulated, read_at = self._sim_time
        return simulated + time.time_ns() - read_at if simulated else time.time_ns()

    def _take_mounts(self, transforms: list[Transform]) -> None:
        for _, parent, child, pose in transforms:
            self.mounts.tree.add(parent, child, pose)
        if all(map(self.mounts.knows, self._seen_frames)):
            self._release_held()

    def _release_held(self) -> None:
        self._holding_since = None
        while self._held:
            take, sample, arrival = self._held.popleft()
            take(sample, arrival)

    def _decide_types(self) -> None:
        for topic, (readers, take) in list(self._undecided.items()):
            publishers = self.get_publishers_info_by_topic(self.resolve_topic_name(topic))
            if offered := [p.topic_type for p in publishers if p.topic_type in readers]:
                self.listen(topic, offered[0], take, reader=readers[offered[0]])
                del self._undecided[topic]

    def _publish_diagnostics(self, statuses: list[Status]) -> None:
        node = f"{self.get_namespace()}/{self.get_name()}".lstrip("/")
        message = DiagnosticArray()
        message.header.stamp = self.get_clock().now().to_msg()
        message.status = [
            DiagnosticStatus(
                level=bytes([status.level]),
                name=f"{node}: {status.name}",
                message=status.message,
                hardware_id=self.settings.frames.base,
                values=[KeyValue(key=key, value=value) for key, value in status.values.items()],
            )
            for status in statuses
        ]
        if message.status:
            self._diagnostics.publish(message)
