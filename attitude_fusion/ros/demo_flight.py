"""Flies the simulator through the separate nodes over DDS, and listens to the result."""

import os
import time
from collections.abc import Callable
from typing import Any

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import InputError
from attitude_fusion.graph import NodeSpec, nodes_for
from attitude_fusion.kernel.types import Quaternion
from attitude_fusion.messages import names
from attitude_fusion.ros.processes import NodeProcesses, keep_dds_local
from attitude_fusion.ros.runtime.loop import ros_started, spin
from attitude_fusion.ros.runtime.raw_node import RawNode

SPEED = 2.0
START_UP_TIME = 60.0


def fly(
    parameters: dict[str, Any], duration: float, progress: Callable[[], object]
) -> list[tuple[int, Quaternion]]:
    keep_dds_local(1 + os.getpid() % 100)
    nodes = nodes_for(Configuration(parameters))
    nodes.append(NodeSpec("simulator", "simulator", {"duration": duration, "speed": SPEED}))
    attitudes: list[tuple[int, Quaternion]] = []

    def take(attitude: tuple[int, Quaternion]) -> None:
        attitudes.append(attitude)
        progress()

    with ros_started([]):
        listener = RawNode("demo", {})
        listener.listen(names.ATTITUDE_TOPIC, names.QUATERNION, take)
        deadline = time.monotonic() + START_UP_TIME + 2.0 * duration
        with NodeProcesses(nodes) as graph:
            running = graph.processes.values()
            spin(listener, lambda: time.monotonic() > deadline or any(p.poll() is not None for p in running))
            for name, code in graph.stop().items():
                if code:
                    raise InputError(f"the node {name} ended with code {code}:\n{graph.log(name)}")
    if not attitudes:
        raise InputError(
            "no attitude arrived over DDS; check that the loopback interface is up, or use --offline"
        )
    return attitudes
