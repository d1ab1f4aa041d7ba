"""Runs a node. Sensor topics go through one reused wait set, at a quarter of the stock executor's cost."""

import gc
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from attitude_fusion.errors import InputError
from attitude_fusion.ros.middleware import receiving_over_udp
from attitude_fusion.ros.parameter_files import readable_by_rcl
from attitude_fusion.ros.runtime.raw_node import RawNode, Receiver

CHORE_PERIOD = 0.2  # seconds between looks at services and parameters
ATTENTIVE_PERIOD = 0.005  # likewise while calls follow each other
MOST_AT_ONCE = 10_000  # messages of one topic, so that a flood cannot stop the chores


class LeanWait:
    """It leans on rclpy's private bindings, which is why the stock executor stays as the fallback."""

    def __init__(self, node: RawNode) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        self._node = node
        self._new_wait_set = rclpy_implementation.WaitSet
        self._entries: list[tuple[Any, int, Any, Receiver]] = []
        self._rebuild()
        self.spin_once(0.0)

    def spin_once(self, timeout: float) -> int:
        """Empties every queue. Returns a wall time such that all that came before it has been taken."""
        if self._subscriptions is not self._node.raw_subscriptions:
            self._rebuild()
        if not self._entries:
            time.sleep(timeout)
            return time.time_ns()
        wait_set = self._wait_set
        wait_set.clear_entities()
        for entry in self._entries:
            wait_set.add_subscription(entry[0])
        wait_set.wait(int(timeout * 1e9))
        now, ready = time.time_ns(), wait_set.get_ready_entities("subscription")
        for handle, pointer, message_type, receive in self._entries:
            for _ in range(MOST_AT_ONCE if pointer in ready else 0):
                if not (taken := handle.take_message(message_type, True)):
                    break
                data, info = taken
                receive(data, info["source_timestamp"] or now, info["received_timestamp"] or now)
        return now

    def _rebuild(self) -> None:
        self._subscriptions = self._node.raw_subscriptions
        self._entries = [
            (s.handle, s.handle.pointer, s.msg_type, receive) for s, receive in self._node.raw_subscriptions
        ]
        self._wait_set = self._new_wait_set(
            max(len(self._entries), 1), 0, 0, 0, 0, 0, self._node.context.handle
        )


@contextmanager
def ros_started(ros_args: Sequence[str]) -> Iterator[None]:
    try:
        with readable_by_rcl(ros_args) as arguments:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS did not start, or refused its arguments or parameter file: {error}") from None
    try:
        with receiving_over_udp():  # the profile is read when the first node is made
            yield
    finally:
        rclpy.try_shutdown()


def serve(make_node: Callable[[], RawNode], ros_args: list[str] | None, signals: Sequence[int]) -> None:
    """Until a signal is added to `signals`."""
    with ros_started(sys.argv if ros_args is None else ros_args):
        node = make_node()
        try:
            node.announce()
            gc.freeze()  # a full collection of all that was imported would stall the node
            spin(node, lambda: bool(signals) or node.finished)
            if signal.SIGINT in signals:
                node.stop_on_purpose()
        finally:
            node.destroy_node()


def spin(node: RawNode, done: Callable[[], bool]) -> None:
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    lean = _lean_wait(node)
    next_chores = 0.0
    while not done():
        now = time.monotonic()
        if now >= next_chores:
            next_chores = now + CHORE_PERIOD
            node.do_chores(now)
            for _ in range(node.callbacks_per_chore if lean else 0):
                executor.spin_once(timeout_sec=0.0)
        timeout = max(min(next_chores - now, node.do_work(now)), 0.0)
        if now < node.attentive_until:
            executor.spin_once(timeout_sec=0.0)
            timeout = min(timeout, ATTENTIVE_PERIOD)
        if lean:
            node.read_until = lean.spin_once(timeout)
        else:
            executor.spin_once(timeout_sec=timeout)
            node.read_until = time.time_ns()
    executor.shutdown()


def _lean_wait(node: RawNode) -> LeanWait | None:
    try:
        return LeanWait(node)
    except (ImportError, AttributeError, TypeError) as error:
        node.get_logger().warning(f"Using the stock executor, which costs more CPU: {error}")
        node.raw_group.left_to_executor = True
        return None
