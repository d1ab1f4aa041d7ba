"""A node that reads sensors: their order, their mounts, notices and diagnostics."""

import inspect
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from attitude_fusion.errors import Notices, Remark
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Reader
from attitude_fusion.ros.runtime.diagnostics import QUEUE, Diagnostics
from attitude_fusion.ros.runtime.inbox import LONGEST_DELAY, Inbox, Inlet
from attitude_fusion.ros.runtime.inputs import FIRST_WAIT, Input, input_statuses
from attitude_fusion.ros.runtime.raw_node import (
    LOSSLESS_QOS,
    OUTPUT_QOS,
    SENSOR_QOS,
    RawNode,
    decoded,
    message_class,
)
from attitude_fusion.ros.runtime.receiver import Receiver
from attitude_fusion.ros.runtime.simulated_clock import SimulatedClock
from attitude_fusion.samples import SECOND
from attitude_fusion.status import Level, Status

DIAGNOSTICS_PERIOD = 1.0
BATCH = 50  # IMU samples between two looks at the subscriptions and the chores
CLOCK_WAIT = 20.0  # seconds for a simulator or a bag player to start
_CLOCK_QOS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)

Take = Callable[[Any, int], None]  # a sample, and the ROS time at which its driver published it


class SensorNode(RawNode):
    def __init__(self, name: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(name, parameters)
        self.notices, self.hardware = Notices(), name
        self.input_qos, self.output_qos = SENSOR_QOS, OUTPUT_QOS
        self.inbox, self._diagnostics = Inbox(), Diagnostics(self)
        self._inputs: list[Input] = []
        self._undecided: list[tuple[Input, dict[str, str]]] = []  # with the topic of each type
        self._started = self._last_report = time.monotonic()
        self._next_report = self._running_time = 0.0
        self._simulated, self._last_time = SimulatedClock(), 0
        self._uses_sim_time = self.get_parameter("use_sim_time").value
        if self._uses_sim_time:
            self.listen_to_bytes("/clock", names.CLOCK, self._tick, _CLOCK_QOS)

    def statuses(self) -> list[Status]:
        return []

    def lose_nothing(self) -> None:
        """A backlog leaves in one burst, and only what the publisher still holds can be sent again."""
        self.input_qos = self.output_qos = LOSSLESS_QOS
        self.inbox.is_lossless = True

    def add_input(
        self,
        topic: str,
        readers: Mapping[str, Reader],
        take: Take,
        *,
        patience: float | None = None,
        needs_mount: bool = False,
        stands_in: bool = False,
        preferred: Mapping[str, str] | None = None,
    ) -> None:
        """An input with `patience`, in seconds, sets the pace; the others are delivered between its samples.

        One that `stands_in` is also delivered while no IMU speaks.
        `preferred` gives, by type, other topics that are read in its place if someone publishes them.
        """

        def take_in_simulated_time(sample: Any, origin: int) -> None:
            take(sample, self._simulated.time_at(origin))

        deliver = take_in_simulated_time if self._uses_sim_time else take
        inlet = Inlet(deliver, None if patience is None else round(patience * SECOND))
        inlet.stands_in = stands_in
        self.inbox.add(inlet)
        self._inputs.append(each := Input(self.resolve_topic_name(topic), readers, inlet, needs_mount))
        choices = {kind: (preferred or {}).get(kind, topic) for kind in readers}
        usual = next(kind for kind in readers if kind not in (preferred or {}))
        self._subscribe(each, topic, usual, self.input_qos)
        if len(choices) > 1 or self.input_qos is not SENSOR_QOS:
            self._undecided.append((each, choices))

    def announce(self) -> None:
        # rclpy looks up the module of each frame of the call, and would search all that are loaded for 30 ms.
        for module in (__name__, type(self.get_logger()).__module__):
            inspect.modulesbyfile[inspect.getfile(sys.modules[module])] = module
        self.get_logger().info(f"Reading {', '.join(each.topic for each in self._inputs)}.")

    def do_chores(self, now: float) -> None:
        # A look at the graph is costly, and a topic that has had no publisher for long may never get one.
        if now - self._started < FIRST_WAIT or now >= self._next_report:
            self._undecided = [entry for entry in self._undecided if not self._follow_publisher(*entry)]
        if now >= self._next_report:
            self._next_report = now + DIAGNOSTICS_PERIOD
            inputs = input_statuses(self, self._inputs, self._advance(now), self.notices)
            self._diagnostics.publish([*self.statuses(), *inputs, *self.queue_statuses()], self.hardware, now)
        for text in self.notices.take():
            if isinstance(text, Remark):
                self.get_logger().info(str(text))
            else:
                self.get_logger().warning(text)

    def do_work(self, now: float) -> float:
        self.inbox.deliver(self.read_until, BATCH)
        return self.inbox.wait

    def see_frame(self, frame: str) -> None:
        """Called as a sample that needs a mount brings a new frame."""

    def queue_statuses(self) -> list[Status]:
        worst, is_behind = self.inbox.report_delay()
        delay = worst / SECOND
        values = {"delay_s": f"{delay:.3f}", "waiting": str(self.inbox.waiting)}
        statuses = [Status(QUEUE, Level.OK, "keeps up", values)]
        if is_behind:
            statuses = [Status(QUEUE, Level.WARN, f"falls behind by {delay:.1f} s", values)]
            self.notices.say(
                "behind",
                f"This node has fallen behind its sensors by {delay:.1f} s, so its output is late. Free some "
                "CPU, use composed:=true, or play the bag more slowly.",
            )
        if dropped := {e.topic: str(e.inlet.dropped) for e in self._inputs if e.inlet.dropped}:
            statuses.append(Status("overflow", Level.WARN, "messages were dropped", dropped, is_tally=True))
        return statuses

    def _follow_publisher(self, each: Input, choices: Mapping[str, str]) -> bool:
        """One process can subscribe to a topic with one type and one QoS, so the first publisher decides.

        Returns whether that is final. It is not while a preferred topic may yet be discovered.
        """
        for kind, topic in choices.items():
            publishers = self.get_publishers_info_by_topic(self.resolve_topic_name(topic))
            if offered := [p.qos_profile.reliability for p in publishers if p.topic_type == kind]:
                qos = SENSOR_QOS if ReliabilityPolicy.BEST_EFFORT in offered else self.input_qos
                if each.subscription.msg_type is not message_class(kind) or qos is not each.qos:
                    self.stop_listening(each.subscription)
                    self._subscribe(each, topic, kind, qos)
                return topic == next(iter(choices.values()))
        return False

    def _subscribe(self, each: Input, topic: str, message_type: str, qos: QoSProfile) -> None:
        reader = each.readers[message_type]
        decode, see_frame = (
            partial(decoded, message_type, reader=reader),
            self.see_frame if each.needs_mount else None,
        )
        each.topic, each.qos = self.resolve_topic_name(topic), qos
        each.subscription = self.listen_to_bytes(
            topic, message_type, Receiver(each.inlet, reader, decode, see_frame), qos
        )

    def _tick(self, data: bytes, sent: int, received: int) -> None:
        wall = sent if abs(received - sent) < LONGEST_DELAY else received  # another host's clock may be off
        self._simulated.tick(decoded(names.CLOCK, data), wall)

    def _advance(self, now: float) -> float:
        """The seconds in which sensors could be expected to speak: none while a bag is paused."""
        step, self._last_report = now - self._last_report, now
        if (t := self._simulated.latest) is not None:
            step, self._last_time = min(step, max(t - (self._last_time or t), 0) / SECOND), t
        elif self._uses_sim_time and not any(each.inlet.count for each in self._inputs):
            if now - self._started < CLOCK_WAIT:
                return 0.0
            self.notices.say("no clock", "'use_sim_time' is set, but nothing publishes /clock.")
        self._running_time += min(
            step, 2.0 * DIAGNOSTICS_PERIOD
        )  # this node's own stall is not their silence
        return self._running_time
