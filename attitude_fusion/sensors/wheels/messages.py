"""The messages that carry the wheels' twist."""

from math import atan2
from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import ZERO, Vector
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Cursor
from attitude_fusion.messages.encoding import encode_odometry


class WheelSample(NamedTuple):
    """The twist of `frame`, along its own axes. After preprocessing the axes are the body's."""

    t: int
    velocity: Vector
    rate: Vector
    frame: str = ""
    variance: float = 0.0  # of the forward speed
    pose_frame: str = ""  # of an Odometry message
    position_body: Vector = ZERO
    pose: Vector = ZERO  # x, y and yaw, of an Odometry message


def _read_twist(cursor: Cursor) -> WheelSample:
    t, frame, twist = cursor.stamped("6d")
    return WheelSample(t, twist[:3], twist[3:], frame)


def _read_twist_with_covariance(cursor: Cursor) -> WheelSample:
    t, frame, twist = cursor.stamped("7d280x")
    return WheelSample(t, twist[:3], twist[3:6], frame, twist[6])


def _read_odometry(cursor: Cursor) -> WheelSample:
    (t, pose_frame), frame = cursor.header(), cursor.text()
    v: Any = cursor.read("2d24x2d288x7d280x", 8, 680)
    pose = v[0], v[1], 2.0 * atan2(v[2], v[3])
    return WheelSample(t, v[4:7], v[7:10], frame, v[10], pose_frame, pose=pose)


READERS = {
    names.ODOMETRY: _read_odometry,
    names.TWIST_WITH_COVARIANCE: _read_twist_with_covariance,
    names.TWIST: _read_twist,
}


def write(sample: WheelSample) -> tuple[str, bytes]:
    twist, covariance = sample.velocity + sample.rate, sample.variance * np.eye(6)
    pose = Pose(quaternion.about_z(sample.pose[2]), (*sample.pose[:2], 0.0))
    return names.ODOMETRY, encode_odometry(
        sample.t, sample.pose_frame, sample.frame, pose, covariance, twist, covariance
    )
