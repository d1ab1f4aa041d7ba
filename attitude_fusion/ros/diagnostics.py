"""Publishes a node's statuses on /diagnostics, and reads those of a whole graph."""

import time
from collections.abc import Collection

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from attitude_fusion.messages import names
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


class GraphWatch:
    """Tells whoever feeds the nodes of its namespace when they are ready, and when they are done."""

    def __init__(self, node: Node) -> None:
        self._node, self._prefix = node, node.get_namespace().strip("/")
        self._reports: dict[str, tuple[float, dict[str, dict[str, str]]]] = {}  # by node
        node.create_subscription(DiagnosticArray, "/diagnostics", self._take, 100)

    def unconnected(self, topics: Collection[str]) -> list[str]:
        """Those of `topics`, and of the topics between the nodes, that would not yet be heard."""
        statuses = [item for _, report in self._reports.values() for item in report.items()]
        inputs = [(name, values["publishers"] != "0") for name, values in statuses if "publishers" in values]
        outputs = {v["output"]: v["subscribers"] != "0" for _, v in statuses if "output" in v}
        wanted = {*map(self._node.resolve_topic_name, topics), *outputs}
        wanted |= {topic for topic, _ in inputs if names.is_between_nodes(topic)}
        return sorted(t for t in wanted if (t, True) not in inputs or not outputs.get(t, True))

    def progress(self, since: float) -> tuple[int, int] | None:
        """The messages received and those still waiting, once every node has reported after `since`."""
        if any(at < since for at, _ in self._reports.values()):
            return None
        statuses = [values for _, report in self._reports.values() for values in report.values()]
        received, waiting = (sum(int(v.get(key, 0)) for v in statuses) for key in ("messages", "waiting"))
        return received, waiting

    def _take(self, message: DiagnosticArray) -> None:
        report, node = {}, ""
        for status in message.status:
            node, _, name = status.name.partition(": ")
            report[name] = {pair.key: pair.value for pair in status.values}
        if QUEUE in report and node.rpartition("/")[0] == self._prefix:
            self._reports[node] = time.monotonic(), report
