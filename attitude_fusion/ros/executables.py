"""The entry points of the nodes. Imports wait until Ctrl-C is handled, so it is clean from the start."""

import gc
import os
import signal
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from attitude_fusion.errors import InputError

_NODES = {
    "imu_preprocessor": "PreprocessorNode",
    "imu_fusion": "FusionNode",
    "attitude_ekf": "EkfNode",
    "imu_filter": "ImuFilterNode",
    "bag_player": "BagPlayerNode",
    "calibrator": "CalibratorNode",
    "simulator": "SimulatorNode",
}


def missing_ros() -> str | None:
    """Why the nodes cannot run here, if they cannot."""
    try:
        for module in ("rclpy", "sensor_msgs.msg", "nav_msgs.msg", "diagnostic_msgs.msg", "tf2_msgs.msg"):
            import_module(module)
    except ImportError as error:
        return f"ROS 2 is not available ({error})"
    return None


def run_node(
    executable: str, parameters: Mapping[str, Any] | None = None, ros_args: list[str] | None = None
) -> int:
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are far too small to share out
    gc.disable()  # until the node runs: what is imported is no garbage
    try:
        if reason := missing_ros():
            raise InputError(f"{reason}; source your ROS installation, or run 'make setup' in the checkout")
        from attitude_fusion.ros.runtime.loop import serve

        node_class = getattr(import_module(f"attitude_fusion.ros.nodes.{executable}"), _NODES[executable])
        serve(lambda: node_class(parameters or {}), ros_args, signals)
    except InputError as error:
        print(f"{executable}: error: {error}", file=sys.stderr)
        return 2
    finally:
        # A launcher repeats the terminal's Ctrl-C, and the repeat may come while Python exits.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
    return 0


def _entry_point(executable: str) -> Callable[[], int]:
    return lambda: run_node(executable)


imu_preprocessor = _entry_point("imu_preprocessor")
imu_fusion = _entry_point("imu_fusion")
attitude_ekf = _entry_point("attitude_ekf")
imu_filter = _entry_point("imu_filter")
bag_player = _entry_point("bag_player")
calibrator = _entry_point("calibrator")
simulator = _entry_point("simulator")

if __name__ == "__main__":
    sys.exit(run_node(sys.argv[1]))
