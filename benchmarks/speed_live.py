"""The live half of speed.py: real processes over DDS, fed in real time. Linux only."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import rclpy
from common import verdict
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.graph import NodeSpec, nodes_for
from attitude_fusion.messages import names
from attitude_fusion.ros.processes import NodeProcesses, keep_dds_local
from attitude_fusion.ros.runtime.lean_wait import LeanWait
from attitude_fusion.ros.runtime.raw_node import LATCHED_QOS, OUTPUT_QOS, RawNode
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.truth import START
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import Scenario, simulate
from attitude_fusion.simulation.trajectory import flight

DURATION, START_UP = 20.0, 4.0
STARTS = 15  # of each, since one start varies by half
ATTITUDE = names.ATTITUDE_TOPIC, names.QUATERNION
DROP_IN = NodeSpec("imu_filter", "imu_filter", {"use_mag": False})
RELAY = """
import rclpy
from sensor_msgs.msg import Imu
rclpy.init()
node = rclpy.create_node("relay")
node.create_subscription(Imu, "imu/data_raw", node.create_publisher(Imu, "relayed", 100).publish, 100)
rclpy.spin(node)
"""


class Run(NamedTuple):
    cpu_per_input: float  # seconds
    relay_cpu: float  # per message, of a relay that ran beside it
    used: float  # the share of IMU samples that reached the output
    latency: float  # 99th percentile, seconds
    memory: float  # of the largest process, MB


def cpu_seconds(pids: Sequence[int]) -> float:
    tasks = [f"/proc/{pid}/task/{task}" for pid in pids for task in os.listdir(f"/proc/{pid}/task")]
    return sum(int(read(f"{task}/schedstat").split()[0]) for task in tasks) / 1e9


def read(path: str) -> str:
    with open(path) as file:
        return file.read()


def count_missed(missed: dict[str, int], data: bytes, *_: int) -> None:
    for status in deserialize_message(data, DiagnosticArray).status:
        missed[status.name] = sum(int(pair.value) for pair in status.values if pair.key == "missed_samples")


def messages_of(scenario: Scenario) -> list[tuple[str, str, int, bytes]]:
    """With the first IMU on the topic that the drop-in node reads."""
    named = ((topic.replace("imu0/", "imu/"), *rest) for topic, *rest in scenario.messages())
    return [message for message in named if message[0] != names.TRUTH_TOPIC]


def feed(scenario: Scenario, pids: Sequence[int], relay_pids: Sequence[int], output: tuple[str, str]) -> Run:
    messages = messages_of(scenario)
    node, sent, heard = RawNode("feeder", {}), {}, {}
    outlets: dict[str, Any] = {
        name: node.advertise(name, own, LATCHED_QOS if own == names.TF else OUTPUT_QOS)
        for name, own in {message[:2] for message in messages}
    }
    node.listen("relayed", names.IMU, lambda _: None)
    node.listen(*output, lambda message: heard.setdefault(message.t, time.monotonic()))
    node.listen("/tf", names.TF, lambda _: None)  # a transform is built only for a listener
    missed: dict[str, int] = {}
    node.listen_to_bytes("/diagnostics", names.DIAGNOSTICS, partial(count_missed, missed), 10)
    wait = LeanWait(node)

    def until(moment: float) -> None:
        while (left := moment - time.monotonic()) > 0.0:
            wait.spin_once(left)

    outlets["/tf_static"].publish(messages.pop(0)[3])
    until(time.monotonic() + START_UP + 0.7 * len(pids))
    began, cpu, relay_cpu = time.monotonic(), cpu_seconds(pids), cpu_seconds(relay_pids)
    for name, own, t, data in messages:
        until(began + (t - START) / SECOND)
        outlets[name].publish(data)
        if own == names.IMU:
            sent[t] = time.monotonic()
    cpu, relay_cpu = cpu_seconds(pids) - cpu, cpu_seconds(relay_pids) - relay_cpu
    until(time.monotonic() + 1.2)
    memory = max(int(read(f"/proc/{pid}/status").partition("VmHWM:")[2].split()[0]) for pid in pids) / 1024.0
    node.destroy_node()
    latencies = [heard[t] - at for t, at in sent.items() if t in heard]
    used = len(heard) / len(sent) - sum(missed.values()) / sum(
        message[1] == names.IMU for message in messages
    )
    relayed = sum(message[0] == "imu/data_raw" for message in messages)
    return Run(cpu / len(messages), relay_cpu / relayed, used, float(np.percentile(latencies, 99)), memory)


def graph_of(scenario: Scenario, *, composed: bool, method: int = 1) -> list[NodeSpec]:
    values = {**scenario.parameters, "method": method, "imu0.topic": "imu/data_raw"}
    return nodes_for(Configuration(values), composed=composed)


@contextmanager
def relay() -> Iterator[int]:
    process = subprocess.Popen([sys.executable, "-c", RELAY])
    try:
        yield process.pid
    finally:
        process.kill()
        process.wait(10)


def beside_the_relay(scenario: Scenario, nodes: list[NodeSpec], output: tuple[str, str] = ATTITUDE) -> Run:
    """Both run at once, since on a shared machine the cost of either changes by half between minutes."""
    with relay() as relay_pid, NodeProcesses(nodes) as graph:
        return feed(scenario, [process.pid for process in graph.processes.values()], [relay_pid], output)


def start_time(scenario: Scenario, start: Callable[[], Any], output: tuple[str, str]) -> float:
    """From starting the process to its first output, while the IMU is already publishing."""
    node, heard, messages = RawNode("feeder", {}), [], messages_of(scenario)
    node.advertise("/tf_static", names.TF, LATCHED_QOS).publish(messages.pop(0)[3])
    outlet = node.advertise("imu/data_raw", names.IMU)
    node.listen(*output, lambda _: heard.append(time.monotonic()))
    wait, began = LeanWait(node), time.monotonic()
    with start():
        for _, _, t, data in messages:
            while not heard and (left := began + (t - START) / SECOND - time.monotonic()) > 0.0:
                wait.spin_once(left)
            if heard:
                break
            outlet.publish(data)
    node.destroy_node()
    return heard[0] - began if heard else np.inf


def measure() -> list[bool]:
    keep_dds_local(1 + os.getpid() % 100)
    rclpy.init(args=[])
    single = simulate(flight(DURATION, 200.0), imus=PAPER_IMUS[:1], gps=None, compass=False, barometer=False)
    array, held = simulate(flight(DURATION, 200.0)), []
    for title, most, run in (
        ("run, one IMU", 0.45, beside_the_relay(single, graph_of(single, composed=True))),
        ("imu_filter", 0.45, beside_the_relay(single, [DROP_IN], (names.IMU_TOPIC, names.IMU))),
        ("three separate nodes, one IMU", 1.1, beside_the_relay(single, graph_of(single, composed=False))),
        ("run, four IMUs, per input", 0.2, four := beside_the_relay(array, graph_of(array, composed=True))),
    ):
        ratio = run.cpu_per_input / run.relay_cpu
        held.append(
            verdict(
                f"{title}: {ratio:.2f} × the relay's {1e6 * run.relay_cpu:.0f} µs, at most {most}",
                ratio <= most,
            )
        )
    held += [
        verdict(f"  {four.used:.2%} of samples used, at least 99.9 %", four.used >= 0.999),
        verdict(f"  99th percentile latency {1e3 * four.latency:.1f} ms, under 10", four.latency < 0.01),
        verdict(f"  {four.memory:.0f} MB, under 150", four.memory < 150.0),
    ]
    starts = (
        (partial(NodeProcesses, graph_of(single, composed=True)), ATTITUDE),
        (relay, ("relayed", names.IMU)),
    )
    own, stock = np.median([[start_time(single, *each) for each in starts] for _ in range(STARTS)], axis=0)
    held.append(
        verdict(
            f"start to first output: {own / stock:.2f} × the relay's {stock:.2f} s, at most 1.3",
            own <= 1.3 * stock,
        )
    )
    for method in (1, 2, 3):
        slower = simulate(flight(DURATION, 100.0))
        with NodeProcesses(graph_of(slower, composed=False, method=method)) as graph:
            run = feed(slower, [process.pid for process in graph.processes.values()], (), ATTITUDE)
        claim = (
            f"separate nodes, method {method}: {run.used:.2%} of samples used, {run.memory:.0f} MB at most"
        )
        held.append(verdict(claim, run.used >= 1.0 and run.memory < 150.0))
    rclpy.try_shutdown()
    return held
