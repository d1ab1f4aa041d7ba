"""Publishes a node's statuses on /diagnostics."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from attitude_fusion.status import Level, Status

TALLY_MEMORY = 5.0  # seconds for which a count that grew is a warning
QUEUE = "queue"  # the status that says whether a node keeps up


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._names: dict[str, None] = {}
        self._tallies: dict[str, tuple[dict[str, str], float]] = {}

    def publish(self, statuses: list[Status], hardware: str, now: float) -> None:
        """A name that was once published stays, since a viewer would go on showing its last state."""
        current = {status.name: self._faded(status, now) for status in statuses}
        self._names |= dict.fromkeys(current)
        message = DiagnosticArray()
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.status = [
            DiagnosticStatus(
                level=bytes([status.level]),
                name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {status.name}",
                message=status.message,
                hardware_id=hardware,
                values=[KeyValue(key=key, value=value) for key, value in status.values.items()],
            )
            for name in self._names
            for status in [current.get(name) or Status(name, Level.OK, "nothing to report", {})]
        ]
        self._publisher.publish(message)

    def _faded(self, status: Status, now: float) -> Status:
        if not status.is_tally:
            return status
        if self._tallies.get(status.name, (None,))[0] != status.values:
            self._tallies[status.name] = status.values, now
        if now - self._tallies[status.name][1] < TALLY_MEMORY:
            return status
        return status._replace(level=Level.OK, message=f"{status.message} earlier")
