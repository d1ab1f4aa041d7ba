"""Runs a node."""

import gc
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from attitude_fusion.errors import InputError
from attitude_fusion.ros.middleware import receiving_over_udp
from attitude_fusion.ros.parameter_files import readable_by_rcl
from attitude_fusion.ros.runtime.lean_wait import LeanWait
from attitude_fusion.ros.runtime.raw_node import RawNode
from attitude_fusion.ros.runtime.watchdog import exit_after

CHORE_PERIOD = 0.2  # seconds between looks at services and parameters
ATTENTIVE_PERIOD = 0.005  # likewise while calls follow each other
TEARDOWN_LIMIT = 4  # seconds; `ros2 launch` loses patience after five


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


@contextmanager
def destroyed_in_time(node: RawNode) -> Iterator[None]:
    """Afterwards. Fast DDS may spin for ever if peers leave at once, and the process then ends here."""
    status = 1
    try:
        yield
        status = 0
    finally:
        node.end_children()
        with exit_after(TEARDOWN_LIMIT, status):
            node.destroy_node()


def serve(make_node: Callable[[], RawNode], ros_args: list[str] | None, signals: Sequence[int]) -> None:
    """Until a signal is added to `signals`."""
    with ros_started(sys.argv if ros_args is None else ros_args), destroyed_in_time(node := make_node()):
        node.announce()
        gc.freeze()  # a full collection of all that was imported would stall the node
        gc.enable()
        spin(node, lambda: bool(signals) or node.finished)
        if signal.SIGINT in signals:
            node.stop_on_purpose()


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
            for _ in range(node.callbacks_per_chore if lean and lean.may_have_calls(now) else 0):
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
