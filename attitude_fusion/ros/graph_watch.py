"""Reads the diagnostics of a whole graph of our nodes."""

import time
from collections.abc import Collection

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from attitude_fusion.messages import names
from attitude_fusion.ros.runtime.diagnostics import QUEUE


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
