"""A node that sends and receives serialised messages."""

import time
from collections.abc import Callable, Mapping
from importlib import import_module
from math import inf
from typing import Any, cast

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message

from attitude_fusion.messages.decoding import DecodeError, Reader
from attitude_fusion.sensors.codec import decode

# A best-effort subscription matches every publisher. Its queue rides out a stall of several seconds.
SENSOR_QOS = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
LOSSLESS_QOS = QoSProfile(depth=2000)
OUTPUT_QOS = QoSProfile(depth=100)
NEWEST_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# It takes a message, and the wall times at which that was sent and received.
Receive = Callable[[bytes, int, int], None]


def message_class(message_type: str) -> Any:
    package, _, name = message_type.split("/")
    return getattr(import_module(f"{package}.msg"), name)


def decoded(message_type: str, data: bytes, reader: Reader | None = None) -> Any:
    try:
        return decode(message_type, data, reader=reader)
    except DecodeError:  # an encoding that only the middleware knows
        plain = serialize_message(deserialize_message(data, message_class(message_type)))
        return decode(message_type, plain, reader=reader)


def sender(publisher: Any) -> Callable[[bytes], None]:
    """For the topics at the IMU's rate: it skips the checks of `publish`, where the binding allows."""
    return cast(Callable[[bytes], None], getattr(publisher.handle, "publish_raw", publisher.publish))


class _RawGroup(ReentrantCallbackGroup):
    """Hides subscriptions from the stock executor, unless it has to serve them."""

    left_to_executor = False

    def can_execute(self, entity: object) -> bool:
        return self.left_to_executor


class RawNode(Node):
    callbacks_per_chore = 1  # of services and ordinary subscriptions, each of which costs a whole wait

    def __init__(self, name: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(
            name,
            parameter_overrides=[Parameter(key, value=value) for key, value in parameters.items()],
            automatically_declare_parameters_from_overrides=True,
        )
        self.finished = False
        self.attentive_until = 0.0
        self.raw_group = _RawGroup()
        self.raw_subscriptions: list[tuple[Any, Receive]] = []  # replaced at each change
        self.read_until = 0  # the wall time up to which every subscription has been read

    def listen(
        self, topic: str, message_type: str, take: Callable[[Any], None], qos: Any = SENSOR_QOS
    ) -> None:
        self.listen_to_bytes(topic, message_type, lambda data, *_: take(decoded(message_type, data)), qos)

    def listen_to_bytes(self, topic: str, message_type: str, receive: Receive, qos: Any) -> Any:
        def without_times(data: bytes) -> None:  # the stock executor does not give them
            now = time.time_ns()
            receive(data, now, now)

        subscription = self.create_subscription(
            message_class(message_type), topic, without_times, qos, callback_group=self.raw_group, raw=True
        )
        self.raw_subscriptions = [*self.raw_subscriptions, (subscription, receive)]
        return subscription

    def stop_listening(self, subscription: Any) -> None:
        self.raw_subscriptions = [entry for entry in self.raw_subscriptions if entry[0] is not subscription]
        self.destroy_subscription(subscription)

    def advertise(self, topic: str, message_type: str, qos: Any = OUTPUT_QOS) -> Any:
        """The publisher takes bytes."""
        return self.create_publisher(message_class(message_type), topic, qos)

    def expect_calls(self) -> None:
        """Has the services looked after at once for a while, since one call is often followed by many."""
        self.attentive_until = time.monotonic() + 1.0

    def end_children(self) -> None:
        """Ends the processes that the node started."""

    def stop_on_purpose(self) -> None:
        """Called after Ctrl-C, and not when the node is killed or fails."""

    def announce(self) -> None:
        """Called once, before the first message."""

    def do_chores(self, now: float) -> None:
        """Called five times a second of wall time, so that it goes on while simulated time stands still."""

    def do_work(self, now: float) -> float:
        """Called between messages. Returns the seconds until it wants to be called again."""
        return inf
