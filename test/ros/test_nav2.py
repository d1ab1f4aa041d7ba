"""What Nav2 asks of the node, with real processes and the shipped configuration."""

import signal
from pathlib import Path

import numpy as np
import pytest
from pymap3d import geodetic2enu

from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.graph import nodes_for
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.messages.encoding import encode_transforms
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.truth import START

from support.driving import on_wheels, town_drive

MOTION = town_drive(20.0, 2.0)


def rover(gps=None, composed=True, **parameters):
    scenario = on_wheels(MOTION, gps=gps)
    configuration = load_configuration(Path(__file__).parents[2] / "config/nav2_rover.yaml")
    for name, value in parameters.items():
        configuration.set(name.replace("__", "."), value)
    messages = [("imu/data_raw" if m[1] == names.IMU else m[0], *m[1:]) for m in scenario.messages()]
    return nodes_for(configuration, composed=composed), messages, scenario


def between(messages, start, end):
    return [message for message in messages if start <= (message[2] - START) / SECOND < end]


def place(message):
    at = message.pose.pose.position
    return np.array((at.x, at.y, at.z))


def test_from_ll_and_to_ll(live):
    services = pytest.importorskip("robot_localization.srv", reason="needs robot_localization's types")
    datum = [38.161479, -122.45463, 488.0]
    with live.running(rover(gps__datum=datum)[0]) as (robot, graph):
        robot.listen("/diagnostics", names.DIAGNOSTICS)
        waypoint = type(services.FromLL.Request().ll_point)(latitude=38.163, longitude=-122.451)
        point = robot.call("fromLL", services.FromLL, ll_point=waypoint).map_point
        assert (point.x, point.y, point.z) == pytest.approx(
            (*geodetic2enu(38.163, -122.451, 488.0, *datum)[:2], 0.0)
        )
        back = robot.call("toLL", services.ToLL, map_point=point).ll_point
        assert (back.latitude, back.longitude, back.altitude) == pytest.approx(
            (38.163, -122.451, 488.0), abs=1e-9
        )
        waypoint.latitude = 122.0
        assert np.isnan(robot.call("fromLL", services.FromLL, ll_point=waypoint).map_point.x)
        robot.wait_for(lambda: "map origin" in robot.diagnostics(), "the origin in diagnostics")
        assert "origin is [38.16147900, -122.45463000, 488.00]" in graph.log("attitude_ekf")


def test_set_pose_and_a_localiser_that_owns_the_map(live):
    nodes, messages, _ = rover(composed=False)
    with live.running(nodes) as (robot, graph):
        robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        in_map, local = (robot.listen(topic, names.ODOMETRY) for topic in ("odometry", "odometry/local"))
        setter = robot.node.create_publisher(live.message_class(names.POSE), "set_pose", 5)
        robot.advertise(messages)
        robot.play(between(messages, 0, 3))
        given = live.message_class(names.POSE)()
        given.pose.pose.position.x, given.pose.pose.orientation.z, given.pose.pose.orientation.w = (
            30.0,
            1.0,
            0.0,
        )
        for given.header.frame_id in ("map", "camera"):
            setter.publish(given)
        robot.idle(0.5)
        robot.play(between(messages, 3, 4))
        assert place(in_map[-1]) == pytest.approx((30.0, 0.0, 0.0), abs=0.05)
        assert abs(in_map[-1].pose.pose.orientation.z) > 0.999 and np.linalg.norm(place(local[-1])) < 0.05
        assert "the frame 'camera'" in graph.log("attitude_ekf")
        slam = robot.node.create_publisher(live.message_class(names.TF), "/tf", 5)
        pose_map_odom = Pose(quaternion.about_z(1.0), (18.0, 2.0, 0.0))

        def is_heard():
            slam.publish(encode_transforms([Transform(START, "map", "odom", pose_map_odom)]))
            return "parent of 'odom'" in graph.log("attitude_ekf")

        robot.wait_for(is_heard, "the node to give the map up")
        robot.play(between(messages, 4, 12))
    expected = pose_map_odom.then(Pose(position=tuple(place(local[-1])))).position
    assert place(in_map[-1]) == pytest.approx(expected) and np.linalg.norm(place(local[-1])) > 3.0


def test_odom_carries_on_through_a_silent_imu_and_a_respawn(live):
    nodes, messages, _ = rover(GpsModel())
    with live.running(nodes) as (robot, graph):
        robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        local, fixes = robot.listen("odometry/local", names.ODOMETRY), robot.listen("gps/filtered", names.FIX)
        robot.advertise(messages)
        robot.play(between(messages, 0, 12))
        before = place(local[-1])
        robot.rush([message for message in between(messages, 12, 14) if message[1] != names.IMU], 1.0)
        robot.idle(0.3)
        assert np.linalg.norm(place(local[-1]) - before) == pytest.approx(2.8, abs=0.5) and fixes
        robot.play(between(messages, 14, 16))
        last, process = place(local[-1]), graph.processes["attitude_ekf"]
        process.send_signal(signal.SIGKILL)
        process.wait(10)
        local.clear()
        graph.start(nodes[0])
        robot.wait_for(lambda: "Reading" in graph.log("attitude_ekf").rpartition("origin")[2], "the new node")
        robot.wait_until_connected()
        robot.rush(between(messages, 16, 18), 1.0)
        robot.wait_for(lambda: local, "its odometry")
        assert place(local[0]) == pytest.approx(last, abs=0.5) and "carries on" in graph.log("attitude_ekf")


def test_a_topic_of_another_type_is_not_called_missing(live):
    nodes, messages, _ = rover()
    with live.running(nodes) as (robot, graph):
        robot.node.create_publisher(live.message_class("geometry_msgs/msg/Twist"), "odom", 5)
        messages = [message for message in messages if message[0] != "odom"]
        robot.advertise(messages)
        robot.rush(between(messages, 0, 8), 1.0)
        assert "odom is a geometry_msgs/msg/Twist, which cannot be read here" in graph.log("attitude_ekf")
