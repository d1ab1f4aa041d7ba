"""A pose from another system, and the messages that it comes in."""

from math import hypot
from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel.types import ZERO, Quaternion, Vector
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Cursor, Reader
from attitude_fusion.messages.encoding import encode_odometry

FURTHEST = 1e8  # m: beyond any coordinate on the Earth
_WITH_VARIANCES = "8d" + "48xd" * 5  # the pose, and the diagonal of its covariance


class PoseMessage(NamedTuple):
    """The pose of `child` in `parent`. Only an Odometry message names the child."""

    t: int
    position: Vector
    rotation: Quaternion
    parent: str = ""
    child: str = ""
    variances: tuple[float, ...] = ZERO + ZERO  # of the position, and then about the parent's axes


class MountedPose(NamedTuple):
    """The same after preprocessing."""

    t: int
    pose: Pose
    mount: Pose  # in the base frame
    is_planar: bool  # it knows only x, y and yaw
    variances: tuple[float, ...]


def problem_with(raw: PoseMessage) -> str | None:
    if not hypot(*raw.position) < FURTHEST:
        return "a position that is not finite"
    if not abs(hypot(*raw.rotation) - 1.0) < 0.1:
        return "an orientation that is not a unit quaternion"
    return None


def _message(t: int, parent: str, child: str, v: Any) -> PoseMessage:
    return PoseMessage(t, v[:3], (v[6], *v[3:6]), parent, child, v[7:] or ZERO + ZERO)


def read_pose(cursor: Cursor) -> PoseMessage:
    return _message(*cursor.header(), "", cursor.read("7d", 8, 56))


def read_pose_with_covariance(cursor: Cursor) -> PoseMessage:
    return _message(*cursor.header(), "", cursor.read(_WITH_VARIANCES, 8, 344))


def read_odometry(cursor: Cursor) -> PoseMessage:
    return _message(*cursor.header(), cursor.text(), cursor.read(_WITH_VARIANCES, 8, 344))


READERS: dict[str, Reader] = {
    names.ODOMETRY: read_odometry,
    names.PLAIN_POSE: read_pose,
    names.POSE: read_pose_with_covariance,
}


def write(sample: PoseMessage) -> tuple[str, bytes]:
    pose, covariance = Pose(sample.rotation, sample.position), np.diag(sample.variances)
    return names.ODOMETRY, encode_odometry(
        sample.t, sample.parent, sample.child, pose, covariance, ZERO + ZERO, np.zeros((6, 6))
    )
