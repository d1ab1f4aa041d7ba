"""The stand-in for imu_filter_madgwick_node, checked against SciPy's rotations."""

from contextlib import contextmanager

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attitude_fusion.graph import NodeSpec
from attitude_fusion.messages import names
from attitude_fusion.samples import SECOND, ImuSample
from attitude_fusion.sensors.codec import encode_sample
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.truth import START

ENU_IMU = Rotation.from_euler("xyz", (0.4, -0.3, 1.0))
FROM_ENU = {
    "enu": Rotation.identity(),
    "nwu": Rotation.from_matrix([[0, 1, 0], [-1, 0, 0], [0, 0, 1]]),
    "ned": Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]]),
}
COUNT, GYRO = 200, (0.001, 0.0, 0.0)


def resting(mag=True, offset=0.0, stamps=True, scale=1.0, first_field=0):
    noise, messages = np.random.default_rng(0).normal, []
    for index in range(COUNT):
        t = START + index * SECOND // 100
        accel = ENU_IMU.inv().apply((0.0, 0.0, 9.80665)) + noise(0.0, 1e-3, 3)
        field = ENU_IMU.inv().apply((0.0, 2e-5, -4e-5)) + np.array([offset, 0.0, 0.0]) + noise(0.0, 1e-9, 3)
        has_field = mag and not index % 5 and index >= first_field
        samples = {"imu/mag": MagSample(t * stamps, tuple(scale * field), "imu_link")} if has_field else {}
        samples["imu/data_raw"] = ImuSample(t * stamps, GYRO, tuple(accel), (1e-6,) * 3, frame="imu_link")
        messages += [(topic, (sent := encode_sample(s))[0], t, sent[1]) for topic, s in samples.items()]
    return messages


@contextmanager
def filtered(live, parameters, messages, also=()):
    with live.running([NodeSpec("imu_filter", "imu_filter", parameters)]) as (robot, graph):
        heard = robot.listen("imu/data", names.IMU)
        for topic, kind in also:
            robot.listen(topic, kind)
        robot.advertise(messages)
        robot.rush(messages, 1.0)
        robot.wait(lambda: len(heard) >= COUNT, 5.0)
        robot.idle(0.3)
        yield robot, graph.log("imu_filter")


def rotation(q):
    return Rotation.from_quat((q.x, q.y, q.z, q.w))


def degrees_between(a, b):
    return np.degrees((a * b.inv()).magnitude())


@pytest.mark.parametrize(("world", "reverse"), [("ned", False), ("nwu", True)])
def test_the_orientation_is_the_sensors_in_the_chosen_world_and_on_tf(live, world, reverse):
    fixed = live.new_namespace()
    parameters = {
        "world_frame": world,
        "yaw_offset": 0.3,
        "declination": 0.1,
        "mag_bias_x": 1e-5,
        "gain": 0.05,
    }
    parameters |= {"zeta": 0.0, "fixed_frame": fixed, "reverse_tf": reverse, "publish_debug_topics": True}
    also = [("/tf", names.TF), ("imu/rpy/filtered", names.VECTOR), ("imu/rpy/raw", names.VECTOR)]
    with filtered(live, parameters, resting(offset=1e-5), also) as (robot, log):
        imus = robot.heard["imu/data"]
    expected, last = Rotation.from_euler("z", 0.2) * FROM_ENU[world] * ENU_IMU, imus[-1]
    assert len(imus) == COUNT  # at the IMU's rate, not the compass's
    assert degrees_between(rotation(last.orientation), expected) < 0.5
    assert (last.header.frame_id, last.angular_velocity.x) == ("imu_link", GYRO[0])
    assert last.angular_velocity_covariance[0] == 1e-6 and last.orientation_covariance[0] > 0.0
    (link,) = robot.heard["/tf"][-1].transforms
    assert (link.header.frame_id, link.child_frame_id) == (fixed, "imu_link")[:: -1 if reverse else 1]
    sent = rotation(link.transform.rotation)
    assert degrees_between(sent.inv() if reverse else sent, rotation(last.orientation)) < 1e-6
    for topic in ("imu/rpy/filtered", "imu/rpy/raw"):
        v = robot.heard[topic][-1].vector
        assert degrees_between(Rotation.from_euler("xyz", (v.x, v.y, v.z)), expected) < 0.5
    assert log.count("'gain' and 'zeta' are not used") == 1


def test_without_a_compass_yaw_starts_at_zero_and_gravity_can_be_removed(live):
    parameters = {"use_mag": False, "world_frame": "nwu", "remove_gravity_vector": True, "constant_dt": 0.01}
    with filtered(live, parameters | {"orientation_stddev": 0.1}, resting(False, stamps=False)) as (robot, _):
        last = robot.heard["imu/data"][-1]
    assert rotation(last.orientation).as_euler("xyz") == pytest.approx((0.4, -0.3, 0.0), abs=0.005)
    assert np.linalg.norm([getattr(last.linear_acceleration, axis) for axis in "xyz"]) < 0.02
    assert last.orientation_covariance == pytest.approx(0.01 * np.eye(3).ravel())
    assert live.stamp(last) == 0


@pytest.mark.parametrize("stateless", [False, True])
def test_a_silent_compass_stops_nothing_and_north_is_not_claimed(live, stateless):
    parameters = {"world_frame": "up", "orientation_stddev": 0.01, "stateless": stateless}
    with filtered(live, parameters, resting(mag=False)) as (robot, log):
        imus = robot.heard["imu/data"]
    assert len(imus) == COUNT and min(imu.orientation_covariance[8] for imu in imus) > 3.0
    assert imus[-1].orientation_covariance[0] == pytest.approx(1e-4)
    assert "must be enu, ned or nwu" in log


@pytest.mark.parametrize(("scale", "first_field"), [(0.3, 0), (2.2, 20), (10.0, 70)])
def test_every_message_has_the_heading_of_a_field_of_any_strength(live, scale, first_field):
    with filtered(live, {}, resting(scale=scale, first_field=first_field)) as (robot, _):
        imus = robot.heard["imu/data"]
    assert len(imus) == COUNT
    assert max(degrees_between(rotation(imu.orientation), ENU_IMU) for imu in imus) < 0.5
    assert max(imu.orientation_covariance[8] for imu in imus) < 3.0


def test_stateless_uses_the_latest_readings_alone(live):
    with filtered(live, {"stateless": True}, resting()) as (robot, _):
        assert degrees_between(rotation(robot.heard["imu/data"][0].orientation), ENU_IMU) < 0.1


def test_a_parameter_that_is_changed_while_it_runs_applies_at_once(live):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    messages = resting(mag=False)
    with filtered(live, {"use_mag": False}, messages[:-5]) as (robot, _):
        change = Parameter("orientation_stddev", value=0.3).to_parameter_msg()
        assert (
            robot.call("imu_filter/set_parameters", SetParameters, parameters=[change]).results[0].successful
        )
        robot.rush(messages[-5:], 1.0)
        heard = robot.heard["imu/data"]
        robot.wait_for(lambda: len(heard) == COUNT, "the last messages", 5.0)
    assert heard[-6].orientation_covariance[0] != heard[-1].orientation_covariance[0] == pytest.approx(0.09)
