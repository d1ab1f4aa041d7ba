"""The real nodes, as separate processes over DDS."""

import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from attitude_fusion.analysis.scoring import errors
from attitude_fusion.cli import main
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.graph import NodeSpec
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.messages import names
from attitude_fusion.messages.encoding import encode_imu, encode_vector
from attitude_fusion.recordings.tables.attitude_csv import Attitudes, read_attitudes
from attitude_fusion.ros.processes import NodeProcesses
from attitude_fusion.samples import SECOND, ImuSample
from attitude_fusion.sensors.truth import START
from attitude_fusion.simulation.direction_sensors import with_direction_sensors
from attitude_fusion.simulation.faults import inject
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import ONE_IMU, Flown, altered
from support.mixed_array import ORDINARY, PRECISE, waved

pytestmark = pytest.mark.usefixtures("ros")


def wxyz(q):
    return q.w, q.x, q.y, q.z


def pose_of(translation, rotation):
    return Pose(wxyz(rotation), (translation.x, translation.y, translation.z))


@pytest.mark.parametrize(("method", "composed"), [(1, False), (2, False), (3, False), (1, True)])
def test_the_nodes_give_what_replay_gives(live, short_bag, tmp_path, method, composed):
    assert main(["replay", str(short_bag), "--method", str(method), "--out", str(tmp_path / "x.csv")]) == 0
    scenario = simulate(flight(20.0))
    messages = list(scenario.messages())
    with live.fusion_graph({**scenario.parameters, "method": method}, composed) as (robot, _):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.advertise(messages)
        robot.play(messages)
    attitudes = Attitudes(
        np.array([live.stamp(m) / 1e9 for m in heard]), np.array([wxyz(m.quaternion) for m in heard])
    )
    assert len(heard) == 1000
    assert errors(attitudes, read_attitudes(tmp_path / "x.csv")).total.max() < 0.05


def test_the_array_publishes_the_bias_that_its_precise_imus_show(live):
    scenario = waved((ORDINARY, PRECISE, PRECISE), duration=20.0)
    messages, replayed = list(scenario.messages()), Flown(scenario).last
    with live.fusion_graph(scenario.parameters) as (robot, _):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        biases = robot.listen(names.FUSED_BIAS_TOPIC, names.VECTOR)
        robot.advertise(messages)
        robot.play(messages)
    assert np.hypot(biases[-1].vector.x, biases[-1].vector.y) > 0.03
    difference = quaternion.difference(wxyz(heard[-1].quaternion), replayed.rot_world_body)
    assert np.degrees(np.linalg.norm(difference)) < 0.05


def test_the_filter_names_the_wrong_one_of_two_behind_imu_fusion(live):
    scenario = simulate(flight(24.0), imus=PAPER_IMUS[:2])
    events = list(inject(scenario.events, "imu1", "gyro step of 20°/s", START + 19 * SECOND))
    scenario = replace(scenario, events=events)
    messages = list(scenario.messages())
    with live.fusion_graph(scenario.parameters) as (robot, graph):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.advertise(messages)
        robot.play(messages)
        robot.wait_for(lambda: "IMU 'imu1' is faulty: gyro y" in graph.log("attitude_ekf"), "the verdict")
    difference = quaternion.difference(wxyz(heard[-1].quaternion), Flown(scenario).last.rot_world_body)
    assert np.degrees(np.linalg.norm(difference)) < 0.05


def test_an_expected_bias_is_not_taken_for_tilt(live):
    noise, bias = (1e-6,) * 3, (0.0, 0.1, 0.0)
    messages = []
    for t in range(START, START + 8 * SECOND, SECOND // 50):
        sample = ImuSample(t, (0.0, 0.0, 0.0), (0.0, 0.1, 9.8), noise, noise, "base_link")
        messages.append((names.FUSED_TOPIC, names.IMU, t, encode_imu(sample)))
        if t > START + 5 * SECOND:
            messages.append((names.FUSED_BIAS_TOPIC, names.VECTOR, t, encode_vector(t, "base_link", bias)))
    with live.running([NodeSpec("attitude_ekf", "attitude_ekf", {})]) as (robot, _):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.advertise(messages)
        robot.play(messages)
    before, after = (np.degrees(quaternion.to_euler(wxyz(heard[i].quaternion))[0]) for i in (240, -1))
    assert before == pytest.approx(0.58, abs=0.03) and after == pytest.approx(0.0, abs=0.03)


def test_every_output_tells_the_same_story(live):
    from rclpy.qos import qos_profile_sensor_data

    scenario = simulate(flight(14.0), imus=ONE_IMU)
    messages = list(scenario.messages())
    frames = {"frames.map": live.new_namespace(), "frames.odom": "drift"}
    with live.fusion_graph({**scenario.parameters, **frames}) as (robot, _):
        attitudes = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        imus, odometries = robot.listen("imu/data", names.IMU), robot.listen("odometry", names.ODOMETRY)
        transforms = robot.listen("/tf", names.TF)
        robot.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        robot.advertise(messages, qos_profile_sensor_data)
        robot.play(messages)
        robot.idle(1.2)
    attitude, imu, odometry = wxyz(attitudes[-1].quaternion), imus[-1], odometries[-1]
    assert wxyz(imu.orientation) == wxyz(odometry.pose.pose.orientation) == attitude
    assert 0.0 < imu.orientation_covariance[0] == odometry.pose.covariance[21] < 1e-3
    assert (odometry.header.frame_id, odometry.child_frame_id) == (frames["frames.map"], "base_link")
    assert odometry.twist.twist.linear.x == pytest.approx(22.0, abs=0.5)
    upper, lower = transforms[-1].transforms
    assert (upper.child_frame_id, lower.header.frame_id, lower.child_frame_id) == (
        "drift",
        "drift",
        "base_link",
    )
    chain = [pose_of(link.transform.translation, link.transform.rotation) for link in (upper, lower)]
    whole, published = chain[0].then(chain[1]), pose_of(odometry.pose.pose.position, imu.orientation)
    assert quaternion.difference(whole.rotation, attitude) == pytest.approx((0, 0, 0), abs=1e-9)
    assert whole.position == pytest.approx(published.position)
    assert robot.diagnostics()["attitude"].message == "yaw is true"
    assert robot.diagnostics()["gps velocity"].level == b"\0"


def test_run_declares_its_parameters_and_ends_on_ctrl_c(live):
    from rcl_interfaces.srv import ListParameters

    robot = live.Robot(live.new_namespace())
    command = [sys.executable, "-m", "attitude_fusion", "run", "--method", "2", "--ros-args", "-r"]
    process = subprocess.Popen([*command, f"__ns:=/{robot.namespace}"], stderr=subprocess.PIPE, text=True)
    try:
        declared = robot.call("attitude_ekf/list_parameters", ListParameters).result.names
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=20)[1]
    finally:
        process.kill()
        robot.close()
    assert process.returncode == 0
    assert {"method", "imu.topic", "frames.base"} <= set(declared)


def test_a_node_names_a_misspelt_parameter():
    with NodeProcesses([NodeSpec("attitude_ekf", "ekf", {"metod": 2})]) as graph:
        assert graph.processes["ekf"].wait(30) == 2
        assert "nearest valid name is 'method'" in graph.log("ekf")
        assert "Traceback" not in graph.log("ekf")


@pytest.mark.parametrize("estimator", ["ekf", "complementary"])
def test_direction_sensors_and_the_light_estimator_live(live, estimator):
    scenario = with_direction_sensors(simulate(flight(8.0), imus=ONE_IMU))
    messages, parameters = list(scenario.messages()), {"estimator": estimator}
    with live.fusion_graph({**scenario.parameters, **parameters}) as (robot, _):
        heard, odometries = (
            robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION),
            robot.listen("odometry", names.ODOMETRY),
        )
        robot.advertise(messages)
        robot.play(messages)
    error = quaternion.difference(wxyz(heard[-1].quaternion), Flown(scenario, parameters).last.rot_world_body)
    assert np.degrees(np.linalg.norm(error)) < (0.05 if estimator == "ekf" else 1.0)
    assert wxyz(odometries[-1].pose.pose.orientation) == wxyz(heard[-1].quaternion)


def test_separate_nodes_tell_one_story_of_a_faulty_imu(live):
    scenario = simulate(flight(30.0), imus=PAPER_IMUS[:2])
    events = list(inject(scenario.events, "imu1", "gyro step of 20°/s", START + 20 * SECOND))
    messages = list(replace(scenario, events=events).messages())
    with live.fusion_graph(scenario.parameters) as (robot, _):
        robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.listen("/diagnostics", names.DIAGNOSTICS)
        shown = robot.listen(names.HEALTH_TOPIC, names.MARKERS)
        robot.advertise(messages)
        robot.play(messages)
        robot.idle(1.5)
    assert {tuple(marker.text for marker in each.markers) for each in shown[-4:]} == {
        ("imu0: healthy 100%", "imu1: faulty 0%")
    }
    told = [
        s for each in robot.heard["/diagnostics"] for s in each.status if s.name.startswith(robot.namespace)
    ]
    assert {s.name.partition("/")[2] for s in told if s.name.endswith(": imu1")} == {"attitude_ekf: imu1"}
    assert "contradicts the aids" in robot.diagnostics()["imu1"].message


def test_the_filter_works_from_anyones_fused_imu(live):
    """As a bag or another package gives it: with no members, no origin and no covariance."""
    scenario = simulate(flight(15.0), imus=[replace(PAPER_IMUS[0], rotation=(0.0, 0.0, 0.0))])
    bare = altered(
        scenario, "imu0", lambda s: s._replace(gyro_variance=ZERO, accel_variance=ZERO, frame="base_link")
    )
    messages = [(names.FUSED_TOPIC if m[1] == names.IMU else m[0], *m[1:]) for m in bare.messages()]
    with live.running([NodeSpec("attitude_ekf", "attitude_ekf", {"imus": ["a", "b"]})]) as (robot, _):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.advertise(messages)
        robot.play(messages)
    q = heard[-1].quaternion
    error = quaternion.difference((q.w, q.x, q.y, q.z), tuple(scenario.truth.rot_world_body[-1]))
    assert len(heard) > 700 and np.degrees(np.linalg.norm(error)) < 3.0
