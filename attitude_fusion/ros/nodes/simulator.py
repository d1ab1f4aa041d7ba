"""The node that publishes a simulated flight as its drivers would, with its truth and /clock."""

import time
from collections.abc import Mapping
from typing import Any

from rosgraph_msgs.msg import Clock

from attitude_fusion.errors import InputError
from attitude_fusion.messages import names
from attitude_fusion.parameters.nodes import SIMULATOR
from attitude_fusion.ros.graph_watch import GraphWatch
from attitude_fusion.ros.runtime.declaration import declare, given_parameters
from attitude_fusion.ros.runtime.raw_node import LATCHED_QOS, OUTPUT_QOS, RawNode
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.truth import START
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

LISTENER_WAIT = 20.0  # seconds, so that the flight does not leave before the graph is up
SETTLING_TIME = 1.0
LONGEST_BURST = 0.05


class SimulatorNode(RawNode):
    callbacks_per_chore = 4

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        super().__init__("simulator", parameters)
        given = given_parameters(self)
        if unknown := set(given) - set(SIMULATOR):
            raise InputError(f"unknown parameter '{min(unknown)}'; the simulator has {', '.join(SIMULATOR)}")
        values = declare(self, SIMULATOR, given)
        self._speed = values["speed"]
        self._messages = list(simulate(flight(values["duration"]), values["seed"]).messages())[::-1]
        self._outputs = {
            topic: self.advertise(topic, kind, LATCHED_QOS if kind == names.TF else OUTPUT_QOS)
            for topic, kind in {message[:2] for message in self._messages}
        }
        self._clock_output = self.create_publisher(Clock, "/clock", 1)
        self._publish_next()  # the mounts
        self._graph = GraphWatch(self)
        self._give_up = time.monotonic() + LISTENER_WAIT
        self._departure: float | None = None

    def do_chores(self, now: float) -> None:
        if self._departure is not None:
            return
        sensors = {t: each for t, each in self._outputs.items() if t not in (names.TRUTH_TOPIC, "/tf_static")}
        is_heard = all(each.get_subscription_count() for each in sensors.values())
        if (is_heard and not self._graph.unconnected(sensors)) or now > self._give_up:
            self._departure = now + SETTLING_TIME
            self.get_logger().info("Starting the simulated flight.")

    def do_work(self, now: float) -> float:
        if self._departure is None:
            return SETTLING_TIME
        while self._messages:
            wait = self._departure + (self._messages[-1][2] - START) / SECOND / self._speed - now
            if wait > 0.0:
                return wait
            self._departure += max(-wait - LONGEST_BURST, 0.0)  # a busy machine slows the flight down
            self._publish_next()
            self._landed = now
        self.finished = now - self._landed > SETTLING_TIME
        return SETTLING_TIME

    def _publish_next(self) -> None:
        topic, _, t, data = self._messages.pop()
        self._outputs[topic].publish(data)
        if topic == names.TRUTH_TOPIC:
            clock = Clock()
            clock.clock.sec, clock.clock.nanosec = divmod(t, SECOND)
            self._clock_output.publish(clock)
