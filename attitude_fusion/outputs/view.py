"""What RViz is shown: the vehicle, its uncertainty, its path and each IMU's health."""

import struct
from collections import deque
from collections.abc import Sequence
from math import atan2, degrees, dist, hypot, isnan, pi, sqrt
from typing import NamedTuple

from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.layout import POSITION
from attitude_fusion.kernel.types import Vector
from attitude_fusion.messages.writer import PREAMBLE
from attitude_fusion.redundancy.health import Health
from attitude_fusion.samples import SECOND
from attitude_fusion.status import Level, Status, imu_status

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
    points: Sequence[Vector] = ()  # a shape that has these lies in the map frame


_VEHICLE = (
    Shape("body", "CUBE", Pose(), (0.8, 0.5, 0.12), (0.75, 0.78, 0.82, 1.0)),
    Shape("nose", "ARROW", Pose(position=(0.0, 0.0, 0.1)), (0.7, 0.07, 0.07), (1.0, 0.5, 0.1, 1.0)),
)


def text_size(height: float) -> Vector:
    """RViz takes a text's x for the width of a space."""
    return 0.3 * height, 0.0, height


def readout_shapes(estimate: Estimate, aids: Sequence[Status]) -> list[Shape]:
    """The angles and each aid's state as text below the vehicle, and an arrow to north if it is known."""
    solution, rot_body_world = estimate.solution, quaternion.inverse(estimate.rot_world_body)
    roll, pitch, yaw = map(degrees, quaternion.to_euler(estimate.rot_world_body))
    sds = [
        degrees(sd)
        for sd in quaternion.euler_deviations(estimate.rot_world_body, solution.covariance[:3, :3])
    ]
    has_north = solution.heading is not YawReference.RELATIVE
    direction = (
        f"heading {(90.0 - yaw) % 360.0:.1f} +/- {sds[2]:.1f} deg from {solution.heading.value} north"
        if has_north
        else f"yaw {yaw:.1f} deg, relative: north is unknown"
    )
    # RViz's font has no degree sign.
    rows = [
        ("tilt", Level.OK, f"roll {roll:.1f} +/- {sds[0]:.1f}   pitch {pitch:.1f} +/- {sds[1]:.1f} deg"),
        ("heading", Level.OK if has_north else Level.WARN, direction),
        *((f"aid {aid.name}", aid.level, f"{aid.name}: {aid.message}") for aid in aids),
    ]

    def text(name: str, at_world: Vector, level: Level, words: str) -> Shape:
        pose = Pose(position=quaternion.rotate(rot_body_world, at_world))
        return Shape(name, "TEXT_VIEW_FACING", pose, text_size(0.14), _COLOURS[level], words)

    shapes = [
        text(name, (0.0, 0.0, -0.6 - 0.18 * n), level, words) for n, (name, level, words) in enumerate(rows)
    ]
    if has_north:
        north = Pose(quaternion.multiply(rot_body_world, quaternion.about_z(0.5 * pi)))
        shapes.append(Shape("north", "ARROW", north, (1.3, 0.03, 0.03), _COLOURS[Level.ERROR]))
        shapes.append(text("north label", (0.0, 1.45, 0.0), Level.ERROR, "N"))
    return shapes


def vehicle_shapes(estimate: Estimate) -> list[Shape]:
    """With GPS, an ellipsoid of the position's uncertainty surrounds the vehicle."""
    if not estimate.solution.has_velocity:
        return list(_VEHICLE)
    (east, shared, _), (_, north, _), (_, _, up) = estimate.solution.covariance[POSITION:, POSITION:].tolist()
    mean, spread = 0.5 * (east + north), hypot(0.5 * (east - north), shared)
    major, minor, height = (2.0 * SIGMAS * sqrt(max(v, 1e-6)) for v in (mean + spread, mean - spread, up))
    rot_world_shape = quaternion.about_z(0.5 * atan2(2.0 * shared, east - north))
    pose = Pose(quaternion.multiply(quaternion.inverse(estimate.rot_world_body), rot_world_shape))
    return [*_VEHICLE, Shape("uncertainty", "SPHERE", pose, (major, minor, height), (0.4, 0.6, 1.0, 0.12))]


def ground_shapes(pose_map_base: Pose, fixes: Sequence[Vector], is_planar: bool) -> list[Shape]:
    """A level disc under the robot, wherever the map's own zero lies, and the latest fixes."""
    level = quaternion.inverse(pose_map_base.rotation)
    disc = Pose(level, quaternion.rotate(level, (0.0, 0.0, -0.08)))
    shapes = [Shape("ground", "CYLINDER", disc, (4.0, 4.0, 0.01), (0.35, 0.5, 0.35, 0.35))]
    height = pose_map_base.position[2]
    if points := [(x, y, height if is_planar or isnan(z) else z) for x, y, z in fixes]:
        shapes.append(
            Shape("fixes", "SPHERE_LIST", Pose(), (0.15, 0.15, 0.15), (1.0, 0.9, 0.2, 0.9), points=points)
        )
    return shapes


def health_shapes(healths: Sequence[Health]) -> list[Shape]:
    return [
        Shape(
            health.name,
            "TEXT_VIEW_FACING",
            Pose(position=(0.0, 0.0, 1.0 + 0.22 * (len(healths) - row))),
            text_size(0.18),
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
        return PREAMBLE + body

    def _header(self) -> bytes:
        return struct.pack("<iI", *divmod(self._t, SECOND)) + self._frame
