"""Plays the robot's part in a test: publishes driver messages and listens to the outputs, over real DDS."""

import itertools
import os
import time
from collections import defaultdict
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.graph import nodes_for
from attitude_fusion.messages import names
from attitude_fusion.ros.graph_watch import GraphWatch
from attitude_fusion.ros.middleware import receiving_over_udp
from attitude_fusion.ros.processes import NodeProcesses
from attitude_fusion.ros.runtime.raw_node import LATCHED_QOS, message_class

_COUNTER = itertools.count()
DEEP = QoSProfile(depth=1000)


class Robot:
    def __init__(self, namespace):
        self.namespace = namespace
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context)
        with receiving_over_udp():
            self.node = rclpy.create_node("robot", namespace=namespace, context=self._context)
        self.executor = SingleThreadedExecutor(context=self._context)
        self.executor.add_node(self.node)
        self.publishers, self.graph = {}, GraphWatch(self.node)
        self.heard = defaultdict(list)

    def close(self):
        self.executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def listen(self, topic, message_type, qos=DEEP):
        self.node.create_subscription(message_class(message_type), topic, self.heard[topic].append, qos)
        self.wait_for(
            lambda: self.node.count_publishers(self.node.resolve_topic_name(topic)), f"{topic} to exist"
        )
        return self.heard[topic]

    def advertise(self, messages, qos=DEEP):
        """Waits until the graph listens to every topic, and sends the mounts."""
        for topic, message_type in {message[:2] for message in messages} - {
            (names.TRUTH_TOPIC, names.QUATERNION)
        }:
            own = LATCHED_QOS if topic == "/tf_static" else qos
            self.publishers[topic] = self.node.create_publisher(message_class(message_type), topic, own)
        for topic, publisher in self.publishers.items():
            self.wait_for(publisher.get_subscription_count, f"a subscriber to {topic}")
        for topic, _, _, data in messages:
            if topic == "/tf_static":
                self.publishers[topic].publish(data)
        self.wait_until_connected()

    def wait_until_connected(self):
        """Both ends of every topic must have found each other, those between the nodes too."""
        inputs = self.publishers.keys() - {"/tf", "/tf_static", names.FUSED_BIAS_TOPIC}
        for _ in range(2):  # the second round of reports was made after the first was all connected
            since = time.monotonic()
            self.wait_for(
                lambda since=since: self.graph.progress(since) and not self.graph.unconnected(inputs),
                "the nodes to connect",
            )

    def rush(self, messages, rate, at=lambda t: None):
        """Publishes as a bag player does, with no regard for the output. `at` is called with each time."""
        start, first = time.monotonic(), messages[0][2]
        for topic, _, t, data in messages:
            if topic in self.publishers and topic != "/tf_static":
                self.idle(start + (t - first) / 1e9 / rate - time.monotonic())
                at((t - first) / 1e9)
                self.publishers[topic].publish(data)

    def play(self, messages, lead=0.03):
        """Publishes in order, just ahead of the output, so that the machine's load changes nothing."""
        attitudes = self.heard[names.ATTITUDE_TOPIC]
        deadline = time.monotonic() + 120.0
        due_last = max((t for _, kind, t, _ in messages if kind == names.IMU), default=0) - 10**7
        for topic, _, t, data in messages:
            if topic in self.publishers and topic != "/tf_static":
                assert time.monotonic() < deadline, "the output does not keep up"
                if not attitudes:
                    self.idle(0.005)
                elif not self.wait(lambda due=t - lead * 1e9: stamp(attitudes[-1]) > due, 0.4):
                    lead += 0.02  # the array is waiting for a later sample
                self.publishers[topic].publish(data)
        self.wait(lambda: attitudes and stamp(attitudes[-1]) >= due_last, 5.0)
        self.idle(0.3)

    def wait(self, condition, timeout):
        deadline = time.monotonic() + timeout
        while not condition() and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.01)
        return condition()

    def wait_for(self, condition, what, timeout=40.0):
        assert self.wait(condition, timeout), f"timed out waiting for {what}"

    def idle(self, duration):
        deadline = time.monotonic() + duration
        while (left := deadline - time.monotonic()) > 0:
            self.executor.spin_once(timeout_sec=left)

    def call(self, service, service_type, **request):
        client = self.node.create_client(service_type, service)
        self.wait_for(client.service_is_ready, service)
        self.idle(0.3)  # the way back is matched a little later
        future = client.call_async(service_type.Request(**request))
        self.wait_for(future.done, f"an answer from {service}")
        return future.result()

    def diagnostics(self):
        """The newest status of each name in this namespace."""
        statuses = [status for message in self.heard["/diagnostics"] for status in message.status]
        return {s.name.partition(": ")[2]: s for s in statuses if s.name.startswith(self.namespace + "/")}


def stamp(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def new_namespace():
    return f"test_{os.getpid()}_{next(_COUNTER)}"


@contextmanager
def running(nodes):
    """The nodes as processes, and a robot beside them. At the end, Ctrl-C must stop each one cleanly."""
    robot = Robot(new_namespace())
    try:
        with NodeProcesses(nodes, robot.namespace) as graph:
            try:
                yield robot, graph
            finally:
                codes = graph.stop()
                for name, code in codes.items():  # pytest shows this if the test fails
                    print(f"{name} ended with code {code}:\n{graph.log(name)}")
            for name, code in codes.items():
                assert code == 0 and "Traceback" not in graph.log(name), f"{name} did not end cleanly"
    finally:
        robot.close()


def fusion_graph(parameters, composed=False, lossless=False):
    return running(nodes_for(Configuration(dict(parameters)), composed=composed, lossless=lossless))
