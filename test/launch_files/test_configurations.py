"""The real `ros2 launch` starts every configuration that we ship, document or write, and a user's own."""

import re
import subprocess
from contextlib import contextmanager

import pytest

pytest.importorskip("ros2launch", reason="ros2 launch is absent; run these with 'colcon test'")

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from attitude_fusion.cli import main
from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.graph import nodes_for
from attitude_fusion.messages import names
from attitude_fusion.ros.processes import interrupt

from support.live import Robot, new_namespace
from support.shared import ROOT, shared

BLOCKS = {
    f"{page.stem}-{number}": block
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    for number, block in enumerate(re.findall(r"```yaml\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
}
(CALIBRATION,) = [block for block in BLOCKS.values() if block.startswith("format_version")]

OWN_LAUNCH_FILE = """
import numpy as np
from launch import LaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node, SetParameter
from launch_ros.parameter_descriptions import Parameter

def generate_launch_description():
    parameters = [
        {"composed": True, "imus": ["front"], "front": {"rotation": [np.pi, 0, 0]}},
        {"gps.delay": np.float64(0.25)},
        Parameter("mag.rotation", [0.0, 0.0, 1.5]),
        Parameter("front.topic", "on", value_type=str),
    ]
    return LaunchDescription([
        SetParameter("front.position", [0.1, 0, 0.5]),
        SetParameter("baro.topic", ""),
        Node(package="attitude_fusion", executable="attitude_ekf", parameters=parameters,
             namespace=LaunchConfiguration("namespace"), output="screen"),
    ])
"""


@contextmanager
def launched(folder, *words):
    """At the end, Ctrl-C must stop it cleanly, and no node may have died."""
    robot, log = Robot(new_namespace()), folder / "launch.log"
    command = ["ros2", "launch", "--noninteractive", *words, f"namespace:={robot.namespace}"]
    with log.open("wb") as file:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=file, stderr=file)
    try:
        robot.listen("/diagnostics", names.DIAGNOSTICS)
        yield robot
    finally:
        interrupt([process])
        robot.close()
        print(log.read_text())
    assert process.wait() == 0 and "process has died" not in log.read_text()


def assert_holds(robot, node, expected):
    answer = robot.call(f"{node}/get_parameters", GetParameters, names=list(expected))
    values = [parameter_value_to_python(value) for value in answer.values]
    assert [v.tolist() if hasattr(v, "tolist") else v for v in values] == list(expected.values())


def assert_starts(path, folder):
    nodes = nodes_for(load_configuration(path))
    with launched(folder, "attitude_fusion", "fusion.launch.py", f"config:={path}") as robot:
        wanted = {f"{robot.namespace}/{node.name}: queue" for node in nodes}
        reports = robot.heard["/diagnostics"]
        robot.wait_for(lambda: wanted <= {s.name for m in reports for s in m.status}, "every node to report")
        assert_holds(robot, nodes[0].name, nodes[0].parameters)


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.yaml")), ids=lambda path: path.name)
def test_a_shipped_file(path, tmp_path):
    assert_starts(path, tmp_path)


@pytest.mark.parametrize("name", [name for name, block in BLOCKS.items() if block != CALIBRATION])
def test_a_documented_file(name, tmp_path):
    (tmp_path / "imu_calibration.yaml").write_text(CALIBRATION, "utf-8")
    (tmp_path / "robot.yaml").write_text(BLOCKS[name], "utf-8")
    assert_starts(tmp_path / "robot.yaml", tmp_path)


@pytest.mark.parametrize("robot", ["simulated", "husky"])
def test_what_doctor_writes(robot, request, tmp_path):
    pytest.importorskip("rosbags")
    bag = shared("driver_bags/husky.bag") if robot == "husky" else request.getfixturevalue("short_bag")
    main(["doctor", str(bag), "--out", str(tmp_path / "robot.yaml")])
    assert_starts(tmp_path / "robot.yaml", tmp_path)


def test_a_users_own_launch_file(tmp_path):
    (tmp_path / "own.launch.py").write_text(OWN_LAUNCH_FILE)
    expected = {
        "imus": ["front"],
        "front.rotation": [3.141592653589793, 0.0, 0.0],
        "front.position": [0.1, 0.0, 0.5],
        "front.topic": "on",
        "mag.rotation": [0.0, 0.0, 1.5],
        "gps.delay": 0.25,
        "baro.topic": "",
    }
    with launched(tmp_path, str(tmp_path / "own.launch.py")) as robot:
        assert_holds(robot, "attitude_ekf", expected)
