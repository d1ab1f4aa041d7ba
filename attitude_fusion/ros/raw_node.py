"""A node that sends and receives serialised messages."""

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

# A best-effort subscription matches every publisher. Its queue rides out a stall of a second or more.
SENSOR_QOS = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)
OUTPUT_QOS = QoSProfile(depth=100)
NEWEST_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def message_class(message_type: str) -> Any:
    package, _, name = message_type.split("/")
    return getattr(import_module(f"{package}.msg"), name)


def sender(publisher: Any) -> Callable[[bytes], None]:
    """For the topics at the IMU's rate: it skips the checks of `publish`, where the binding allows."""
    return cast(Callable[[bytes], None], getattr(publisher.handle, "publish_raw", publisher.publish))


class _RawGroup(ReentrantCallbackGroup):
    """Hides subscriptions from the stock executor, unless it has to serve them."""

    left_to_executor = False

    def can_execute(self, entity: object) -> bool:
        return self.left_to_executor


class RawNode(Node):
    def __init__(self, name: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(
            name,
            parameter_overrides=[Parameter(key, value=value) for key, value in parameters.items()],
            automatically_declare_parameters_from_overrides=True,
        )
        self.finished = False
        self.raw_group = _RawGroup()
        self.raw_subscriptions: list[Any] = []

    def listen(
        self,
        topic: str,
        message_type: str,
        take: Callable[[Any], None],
        qos: Any = SENSOR_QOS,
        reader: Reader | None = None,
    ) -> None:
        ros_class = message_class(message_type)

        def on_bytes(data: bytes) -> None:
            try:
                content = decode(message_type, data, reader=reader)
            except DecodeError:  # an encoding that only the middleware knows
                content = decode(
                    message_type, serialize_message(deserialize_message(data, ros_class)), reader=reader
                )
            take(content)

        self.listen_to_bytes(topic, message_type, on_bytes, qos)

    def listen_to_bytes(self, topic: str, message_type: str, take: Callable[[bytes], None], qos: Any) -> None:
        ros_class = message_class(message_type)
        self.raw_subscriptions.append(
            self.create_subscription(ros_class, topic, take, qos, callback_group=self.raw_group, raw=True)
        )

    def advertise(self, topic: str, message_type: str, qos: Any = OUTPUT_QOS) -> Any:
        """The publisher takes bytes."""
        return self.create_publisher(message_class(message_type), topic, qos)

    def announce(self) -> None:
        """Called once, before the first message."""

    def do_chores(self, now: float) -> None:
        """Called five times a second of wall time, so that it goes on while simulated time stands still."""

    def do_work(self, now: float) -> float:
        """Called between messages. Returns the seconds until it wants to be called again."""
        return inf
