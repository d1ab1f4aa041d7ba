"""The direct codec against rclpy's serialiser and rosbags."""

import numpy as np
import pytest
from rosbags.typesys import Stores, get_typestore

from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.messages import encoding, names
from attitude_fusion.messages.decoding import DecodeError, Transform
from attitude_fusion.samples import ImuSample, VectorSample
from attitude_fusion.sensors.barometer import PressureSample
from attitude_fusion.sensors.carrier_phase import PhaseSample
from attitude_fusion.sensors.codec import decode, encode_sample
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.external_attitude import PoseSample
from attitude_fusion.sensors.gps.messages import FixSample, VelocitySample
from attitude_fusion.sensors.sun import LightSample

T = 1_700_000_000_123_456_789
MATRIX = tuple(map(float, range(9)))
POSE = Pose((0.5, -0.5, 0.5, 0.5), (1.0, 2.0, 3.0))


def samples(frame):
    """Each with the place where ROS keeps one of its values, and that value."""
    return [
        (
            ImuSample(T, (1.0, 2.0, 3.0), (4.0, 5.0, 6.0), (0.1, 0.2, 0.3), (0.4, 0.5, 0.6), frame),
            lambda m: m.linear_acceleration_covariance[4],
            0.5,
        ),
        (MagSample(T, (1.0, 2.0, 3.0), frame), lambda m: m.magnetic_field.z, 3.0),
        (
            FixSample(T, 1.0, 2.0, 3.0, MATRIX, -1, frame),
            lambda m: m.position_covariance[5] + m.status.status,
            4.0,
        ),
        (VelocitySample(T, (1.0, 2.0, 3.0)), lambda m: m.twist.linear.y, 2.0),
        (VelocitySample(T, (1.0, 2.0, 3.0), MATRIX), lambda m: m.twist.covariance[14], 8.0),
        (PoseSample(T, POSE.rotation, (1.0, 2.0, 3.0)), lambda m: m.pose.covariance[28], 2.0),
        (VectorSample(T, (1.0, 2.0, 3.0), frame), lambda m: m.vector.y, 2.0),
        (LightSample(T, 5.0), lambda m: m.illuminance, 5.0),
        (
            PhaseSample(T, ((1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0),) * 2),
            lambda m: m.fields[6].offset + len(m.data),
            160,
        ),
        (PressureSample(T, 1e5, 4.0), lambda m: m.variance, 4.0),
    ]


def through_rclpy(message_type, data):
    from rclpy.serialization import deserialize_message, serialize_message

    from attitude_fusion.ros.runtime.raw_node import message_class

    message = deserialize_message(data, message_class(message_type))
    return message, serialize_message(message)


@pytest.mark.parametrize("length", range(9))
def test_samples_survive_rclpy_at_every_padding(ros, length):
    for sample, field, value in samples("x" * length):
        message_type, data = encode_sample(sample)
        message, again = through_rclpy(message_type, data)
        assert (field(message), message.header.stamp.nanosec) == (value, 123_456_789)
        np.testing.assert_equal(decode(message_type, again), sample)


def test_outputs_survive_rclpy(ros):
    transforms = [Transform(T, "map", "odom", POSE), Transform(T, "odom", "base_link", POSE)]
    message, again = through_rclpy(names.TF, encoding.encode_transforms(transforms))
    assert message.transforms[1].transform.rotation.x == -0.5
    assert decode(names.TF, again) == transforms
    data = encoding.encode_odometry(T, "map", "base", POSE, np.eye(6), range(6), 2.0 * np.eye(6))
    message, _ = through_rclpy(names.ODOMETRY, data)
    assert (message.child_frame_id, message.pose.pose.position.z) == ("base", 3.0)
    assert (message.pose.covariance[35], message.twist.twist.angular.x, message.twist.covariance[7]) == (
        1,
        3,
        2,
    )


def test_big_endian_and_ros_1():
    types = get_typestore(Stores.ROS2_HUMBLE)
    for sample, _, _ in samples("link"):
        message_type, data = encode_sample(sample)
        swapped = types.serialize_cdr(
            types.deserialize_cdr(data, message_type), message_type, little_endian=False
        )
        np.testing.assert_equal(decode(message_type, swapped), sample)
        np.testing.assert_equal(
            decode(message_type, types.cdr_to_ros1(data, message_type), ros1=True), sample
        )


def test_a_message_cut_short_is_refused():
    _, data = encode_sample(samples("link")[0][0])
    for length in range(0, len(data), 7):
        with pytest.raises(DecodeError):
            decode(names.IMU, data[:length])
