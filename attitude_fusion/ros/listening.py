"""Records the live graph's sensors for a few seconds, in the shape of a bag."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

from attitude_fusion.messages import names
from attitude_fusion.recordings.capture import Capture, Heard
from attitude_fusion.ros.runtime.loop import destroyed_in_time, ros_started, spin
from attitude_fusion.ros.runtime.raw_node import LATCHED_QOS, SENSOR_QOS, RawNode, decoded
from attitude_fusion.sensors.registry import SENSORS

MOST_MESSAGES = 500_000
DISCOVERY_TIME = 5.0  # seconds allowed for a first sensor to be found, before the listening counts
SURVEY_PERIOD = 0.3
_SHARED_TOPICS = ("/tf", "/tf_static", "/clock")
# What discovery might choose. Other topics are left alone, since a point cloud is costly to receive.
_HEARD_TYPES = {names.IMU, names.TEMPERATURE, names.TF} | {
    kind for sensor in SENSORS for channel in sensor.channels if channel.find for kind in channel.readers
}


class _Listener(RawNode):
    def __init__(self, namespace: str, seconds: float) -> None:
        super().__init__(f"attitude_fusion_doctor_{os.getpid()}", {})
        self.types: dict[str, str] = {}
        self.heard: list[Heard] = []
        self.simulated_time: int | None = None
        self._prefix, self._seconds = namespace.rstrip("/") + "/", seconds
        self._end = time.monotonic() + DISCOVERY_TIME + seconds
        self._next_survey = 0.0

    def do_chores(self, now: float) -> None:
        self.finished = now > self._end or len(self.heard) >= MOST_MESSAGES
        # A topic found in the last moments would have no time to speak, and be called silent.
        if self._next_survey <= now < self._end - min(1.0, 0.5 * self._seconds):
            self._next_survey = now + SURVEY_PERIOD
            for topic, _ in self.get_topic_names_and_types():
                wanted = topic.startswith(self._prefix) or topic in _SHARED_TOPICS
                if wanted and topic not in self.types:
                    self._follow(topic, now)

    def _follow(self, topic: str, now: float) -> None:
        publishers = [p for p in self.get_publishers_info_by_topic(topic) if p.node_name != self.get_name()]
        if not publishers:
            return
        kind = self.types[topic] = publishers[0].topic_type
        if kind == names.IMU:
            self._end = min(self._end, now + self._seconds)
        if kind in _HEARD_TYPES:
            qos = LATCHED_QOS if topic.endswith("tf_static") else SENSOR_QOS
            self.listen_to_bytes(topic, kind, lambda data, *_: self._take(topic, data), qos)
        elif (topic, kind) == ("/clock", names.CLOCK):
            self.listen_to_bytes(topic, kind, self._tick, SENSOR_QOS)

    def _tick(self, data: bytes, *_: int) -> None:
        if self.simulated_time is None:  # what came before was timed by another clock
            self.heard = [message for message in self.heard if self.types[message[0]] == names.TF]
        self.simulated_time = decoded(names.CLOCK, data)

    def _take(self, topic: str, data: bytes) -> None:
        self.heard.append(
            (topic, time.time_ns() if self.simulated_time is None else self.simulated_time, data)
        )


@contextmanager
def listened(seconds: float, namespace: str = "", ros_args: list[str] | None = None) -> Iterator[Capture]:
    """Arrival is on the clock that /clock publishes, if there is one. Leaving it may end the process."""
    namespace = "/" + namespace.strip("/")
    with ros_started(ros_args or []), destroyed_in_time(node := _Listener(namespace, seconds)):
        spin(node, lambda: node.finished)
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        where = f" under {namespace}" if namespace != "/" else ""
        yield Capture(f"the live graph{where} (ROS domain {domain})", node.types, node.heard)
