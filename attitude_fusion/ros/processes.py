"""Starts nodes as separate processes where `ros2 launch` is not to be had."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

import yaml

from attitude_fusion.graph import NodeSpec

STOP_WAIT = 10.0


def keep_dds_local(domain: int) -> None:
    """For this process and its children."""
    os.environ["ROS_DOMAIN_ID"] = str(domain)
    os.environ.pop("ROS_STATIC_PEERS", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    else:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"


def interrupt(processes: Collection[subprocess.Popen[bytes]]) -> None:
    """Sends each a Ctrl-C, and kills those that do not end."""
    for process in processes:
        process.send_signal(signal.SIGINT)
    for process in processes:
        try:
            process.wait(STOP_WAIT)
        except subprocess.TimeoutExpired:
            process.kill()


class NodeProcesses:
    def __init__(self, nodes: Iterable[NodeSpec], namespace: str = "") -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="attitude_fusion_")
        self._namespace = namespace
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        for node in nodes:
            self.start(node)

    def __enter__(self) -> "NodeProcesses":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._folder.cleanup()

    def start(self, node: NodeSpec) -> None:
        parameters = Path(self._folder.name, f"{node.name}.yaml")
        parameters.write_text(yaml.safe_dump({"/**": {"ros__parameters": node.parameters}}))
        command = [sys.executable, "-m", "attitude_fusion.ros.executables", node.executable, "--ros-args"]
        command += [
            "-r",
            f"__node:={node.name}",
            "-r",
            f"__ns:=/{self._namespace}",
            "--params-file",
            str(parameters),
        ]
        with self._log_path(node.name).open("ab") as log:
            self.processes[node.name] = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT)

    def log(self, name: str) -> str:
        return self._log_path(name).read_text(errors="replace")

    def stop(self) -> dict[str, int]:
        """Sends each a Ctrl-C, and returns the exit codes."""
        interrupt(self.processes.values())
        return {name: process.wait() for name, process in self.processes.items()}

    def _log_path(self, name: str) -> Path:
        return Path(self._folder.name, f"{name}.log")
