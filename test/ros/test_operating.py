"""What operators expect: TF lookups, parameter files and diagnostics."""

import subprocess
import sys
from array import array

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.geometry.mounts import MountTree, Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.status import Level, Status

pytestmark = pytest.mark.usefixtures("ros")


@pytest.mark.parametrize("backend", ["plain", "tf2_ros"])
def test_a_lookup_across_the_tree(backend):
    from attitude_fusion.ros import tf

    if backend == "tf2_ros" and not tf.has_tf2():
        pytest.skip("tf2_ros is absent; run this with 'colcon test'")
    tree = tf.BufferTree() if backend == "tf2_ros" else MountTree()
    tree.add("chassis", "base_link", Pose(quaternion.from_euler(0.0, 0.0, 0.5), (1.0, 0.0, 0.0)))
    tree.add("chassis", "/mast", Pose(quaternion.from_euler(0.3, 0.0, 0.0), (0.0, 0.0, 2.0)))
    tree.add("mast", "imu", Pose(position=(0.0, 1.0, 0.0)))
    found, base, mast = (
        tree.lookup("base_link", "imu"),
        Rotation.from_euler("z", 0.5),
        Rotation.from_euler("x", 0.3),
    )
    assert quaternion.to_matrix(found.rotation) == pytest.approx((base.inv() * mast).as_matrix())
    assert found.position == pytest.approx(base.inv().apply(mast.apply([0, 1, 0]) + np.array([-1, 0, 2])))
    assert tree.lookup("base_link", "elsewhere") is None


def test_dumped_parameters_load_back_and_rcl_takes_what_our_check_takes(live, tmp_path):
    from rcl_interfaces.msg import Parameter as Message
    from rcl_interfaces.srv import GetParameters, ListParameters
    from rclpy.parameter import Parameter

    def dump(file):
        robot = live.Robot(live.new_namespace())
        command = [sys.executable, "-m", "attitude_fusion.ros.executables", "attitude_ekf", "--ros-args"]
        process = subprocess.Popen([*command, "-r", f"__ns:=/{robot.namespace}", "--params-file", file])
        try:
            listed = robot.call("attitude_ekf/list_parameters", ListParameters).result.names
            values = robot.call("attitude_ekf/get_parameters", GetParameters, names=listed).values
        finally:
            process.terminate()
            process.wait(20)
            robot.close()
        plain = (Parameter.from_parameter_msg(Message(value=value)).value for value in values)
        return {n: list(v) if isinstance(v, array) else v for n, v in zip(listed, plain, strict=True)}

    typed, dumped = tmp_path / "typed.yaml", tmp_path / "dumped.yaml"
    typed.write_text("/**:\n  ros__parameters:\n    imus: [x, y, z]\n    y.rotation: [0, 0, -1.5708]\n")
    first = dump(typed)
    assert first["imus"] == ["x", "y", "z"] and first["y.rotation"] == [0.0, 0.0, -1.5708]
    dumped.write_text(yaml.safe_dump({"/**/attitude_ekf": {"ros__parameters": first}}))
    assert dump(dumped) == first
    assert load_configuration(dumped).settings() == load_configuration(typed).settings()


def test_a_warning_that_has_passed_is_published_as_ok(live):
    from attitude_fusion.ros.runtime.diagnostics import Diagnostics

    robot = live.Robot(live.new_namespace())
    try:
        diagnostics = Diagnostics(robot.node)
        heard = robot.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        tally = Status("skipped", Level.WARN, "some were", {"count": "1"}, is_tally=True)
        levels = []
        for now, statuses in ((0.0, [tally, Status("gps", Level.ERROR, "silent", {})]), (60.0, [tally])):
            heard.clear()
            diagnostics.publish(statuses, "", now)
            robot.wait_for(robot.diagnostics, "the statuses")
            levels.append([status.level for status in robot.diagnostics().values()])
    finally:
        robot.close()
    assert levels == [[b"\1", b"\2"], [b"\0", b"\0"]]
