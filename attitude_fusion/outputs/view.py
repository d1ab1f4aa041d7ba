"""What RViz is shown: the vehicle, its uncertainty, its path and each IMU's health."""

import struct
from collections import deque
from collections.abc import Sequence
from math import atan2, dist, hypot, sqrt
from typing import NamedTuple

from attitude_fusion.estimation.estimator import Estimate
from attitude_fusion.estimation.state import POSITION
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.geometry.types import Vector
from attitude_fusion.redundancy.health import Health
from attitude_fusion.samples import SECOND
from attitude_fusion.status import Level, imu_status

PATH_LENGTH = 1000  # poses
PATH_SPACING = 0.05  # metres, so that standing still does not wear the path away
SIGMAS = 3.0

_COLOURS = {
    Level.OK: (0.3, 0.9, 0.3, 1.0),
    Level.WARN: (1.0, 0.75, 0.1, 1.0),
    Level.ERROR: (1.0, 0.25, 0.25, 1.0),
}


class Shape(NamedTuple):
    """In the base frame. `kind` names a constant of `visualization_msgs/Marker`."""

    name: str
    kind: str
    pose: Pose
    size: Vector
    colour: tuple[float, float, float, float]
    text: str = ""


_VEHICLE = (
    Shape("body", "CUBE", Pose(), (0.8, 0.5, 0.12), (0.75, 0.78, 0.82, 1.0)),
    Shape("nose", "ARROW", Pose(position=(0.0, 0.0, 0.1)), (0.7, 0.07, 0.07), (1.0, 0.5, 0.1, 1.0)),
)


def vehicle_shapes(estimate: Estimate) -> list[Shape]:
    """With GPS, an ellipsoid of the position's uncertainty surrounds the vehicle."""
    if not estimate.solution.has_velocity:
        return list(_VEHICLE)
    (east, shared, _), (_, north, _), (_, _, up) = estimate.solution.covariance[POSITION, POSITION].tolist()
    mean, spread = 0.5 * (east + north), hypot(0.5 * (east - north), shared)
    major, minor, height = (2.0 * SIGMAS * sqrt(max(v, 1e-6)) for v in (mean + spread, mean - spread, up))
    rot_world_shape = quaternion.about_z(0.5 * atan2(2.0 * shared, east - north))
    pose = Pose(quaternion.multiply(quaternion.inverse(estimate.rot_world_body), rot_world_shape))
    return [*_VEHICLE, Shape("uncertainty", "SPHERE", pose, (major, minor, height), (0.4, 0.6, 1.0, 0.12))]


def health_shapes(healths: Sequence[Health]) -> list[Shape]:
    return [
        Shape(
            health.name,
            "TEXT_VIEW_FACING",
            Pose(position=(0.0, 0.0, 1.0 + 0.22 * (len(healths) - row))),
            (0.0, 0.0, 0.18),
            _COLOURS[imu_status(health).level],
            f"{health.name}: {health.state.value} {health.weight:.0%}",
        )
        for row, health in enumerate(healths)
    ]


class Trail:
    """The latest poses. They are kept serialised, as a thousand message objects would stall the filter."""

    def __init__(self, frame: str) -> None:
        name = frame.encode() + b"\0"
        self._frame = struct.pack("<I", len(name)) + name
        self._poses: deque[tuple[bytes, bytes]] = deque(maxlen=PATH_LENGTH)
        self._t, self._position = 0, Pose().position

    def clear(self) -> None:
        self._poses.clear()

    def add(self, t: int, pose: Pose) -> None:
        if t < self._t:
            self.clear()
        self._t = t
        if not self._poses or dist(pose.position, self._position) >= PATH_SPACING:
            w, x, y, z = pose.rotation
            self._poses.append((self._header(), struct.pack("<7d", *pose.position, x, y, z, w)))
            self._position = pose.position

    def encode(self) -> bytes:
        """A `nav_msgs/Path` in little-endian CDR."""
        body = bytearray(self._header())
        body += bytes(-len(body) % 4) + struct.pack("<I", len(self._poses))
        for header, pose in self._poses:
            body += header
            body += bytes(-len(body) % 8) + pose
        return b"\0\1\0\0" + body

    def _header(self) -> bytes:
        return struct.pack("<iI", *divmod(self._t, SECOND)) + self._frame
