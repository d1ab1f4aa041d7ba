"""Trouble that only a live graph has."""

import numpy as np
import pytest

from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.messages.encoding import encode_imu, encode_transforms
from attitude_fusion.samples import ImuSample
from attitude_fusion.simulation.scenario import simulate

from support.flying import CALIBRATED_IMU, at_rest

DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"


def still(duration):
    scenario = simulate(
        at_rest(duration, yaw=1.0), imus=CALIBRATED_IMU, gps=None, hard_iron=0.0, barometer=False
    )
    return scenario, list(scenario.messages())


def test_a_wrong_topic_name_lists_the_right_one(live):
    with live.fusion_graph({"imu.topic": "imu/typo"}, composed=True) as (robot, graph):
        robot.node.create_publisher(live.message_class(names.IMU), "xsens/data", 1)
        robot.listen("/diagnostics", DIAGNOSTICS)
        name = f"/{robot.namespace}/imu/typo"
        robot.wait_for(lambda: name in robot.diagnostics(), "a first report")
        assert robot.diagnostics()[name].level == b"\0"  # a driver is given time to start
        robot.wait_for(lambda: robot.diagnostics()[name].level != b"\0", "a complaint")
        status = robot.diagnostics()[name]
        assert status.level == b"\2" and f"/{robot.namespace}/xsens/data" in status.message
        robot.wait_for(lambda: "imu/typo has no publisher" in graph.log("attitude_ekf"), "the log", 5.0)


def test_zero_stamps_a_garbage_orientation_and_the_reset_service(live):
    from std_srvs.srv import Trigger

    def send(gyro_z, count):
        for n in range(count):
            sample = ImuSample(0, (1e-4 * (n % 3), 0.0, gyro_z), (0.0, 0.0, 9.8), frame="base_link")
            robot.publishers["imu/data_raw"].publish(encode_imu(sample, (np.nan, 7.0, 0.0, 0.0), [0.0] * 9))
            robot.idle(0.02)
        robot.idle(0.3)
        return 2.0 * np.arctan2(heard[-1].quaternion.z, heard[-1].quaternion.w)

    with live.fusion_graph({}, composed=True) as (robot, graph):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.advertise([("imu/data_raw", names.IMU, 0, b"")])
        send(0.0, 3)
        assert send(1.0, 50) > 0.7
        assert robot.call("attitude_ekf/reset", Trigger).success
        assert abs(send(0.0, 10)) < 0.01
        assert "has no stamps" in graph.log("attitude_ekf")


def test_wheel_odometry_keeps_its_transform_and_the_map_fits_it(live):
    scenario, messages = still(6.0)
    odom, base = live.new_namespace(), live.new_namespace()
    wheels = Pose(quaternion.about_z(0.3), (2.0, 0.0, 0.0))
    messages += [
        ("/tf", names.TF, t + 1, encode_transforms([Transform(t, odom, base, wheels)]))
        for topic, _, t, _ in messages
        if topic == "imu/mag"
    ]
    parameters = {**scenario.parameters, "frames.odom": odom, "frames.base": base, "declination": -0.16}
    with live.fusion_graph(
        {**parameters, "imu0.rotation": [0, 0, 0], "mag.rotation": [0, 0, 0]}, composed=True
    ) as (robot, graph):
        attitudes, heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION), robot.listen("/tf", names.TF)
        robot.advertise(messages)
        robot.publishers["/tf"].publish(encode_transforms([Transform(1, odom, base, wheels)]))
        robot.idle(0.5)
        robot.play(sorted(messages, key=lambda message: message[2]))
        assert "'frames.publish_odom_to_base'" in graph.log("attitude_ekf")
    links = [link for message in heard for link in message.transforms]
    assert all(link.transform.translation.x == 2.0 for link in links if link.child_frame_id == base)
    upper, attitude = (
        [link for link in links if link.child_frame_id == odom][-1].transform.rotation,
        attitudes[-1].quaternion,
    )
    assert 2 * np.arctan2(upper.z, upper.w) + 0.3 == pytest.approx(
        2 * np.arctan2(attitude.z, attitude.w), abs=0.01
    )
