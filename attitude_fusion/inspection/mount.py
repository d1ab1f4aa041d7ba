"""An IMU's mount on a wheeled vehicle: gravity shows which way is up, and the wheels which is forward."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from math import cos, pi, radians
from typing import Any

import numpy as np

from attitude_fusion.errors import Notices
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.geometry.types import Array
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors import wheels
from attitude_fusion.sensors.registry import IMU
from attitude_fusion.sensors.sensor import Input

MOST_SAMPLES = 200_000  # of each topic
BLOCK = 2.0  # s: long enough for vibration and the lag of the wheels to average out
FEWEST_BLOCKS = 12  # to know the scatter of the fit
CONE = radians(25.0)  # about an axis, well short of the 45° at which another is as near
CLEAR_SIGMAS = 4.0  # chance gives this once in 15,000 recordings


def find_mounts(
    settings: Settings,
    inputs: Mapping[str, Input],
    read: Callable[[str], Iterator[Any]],
    tree: MountTree,
    notices: Notices,
) -> dict[str, Any]:
    """The rotations that the data settles, of IMUs whose mount nothing states. `inputs` is by source."""
    if wheels.SENSOR.name not in inputs:
        return {}
    base, found = settings.frames.base, {}
    frames = {
        source: first.frame
        for source, each in inputs.items()
        if each.channel.is_oriented
        and (own := settings.of_device(each.device)).rotation is None
        and not own.calibration_file
        and (first := next(read(source), None))
        and (first.frame.lstrip("/") == base or tree.lookup(base, first.frame) is None)
    }
    for imu in (
        source for source in frames if inputs[source].channel is IMU and not settings.imu[source].accel_topic
    ):
        forces = _table((s.t / SECOND, *s.accel) for s in read(imu))
        twists = _table((s.t / SECOND, s.velocity[0], s.rate[2]) for s in read(wheels.SENSOR.name))
        axes = _axes(forces, twists)
        if axes is None or (axes == np.eye(3)).all():
            continue
        forward, _, up = (f"{'-+'[int(row.sum() > 0)]}{'xyz'[int(abs(row).argmax())]}" for row in axes)
        pose = {"+z": "level", "-z": "upside down"}.get(up, "on its side")
        why = f"'{imu}' is lying {pose}, with {up} up, and the wheels show that its {forward} points forward"
        if (up, forward) == ("+z", "-x"):
            notices.say(
                f"{imu} backwards",
                f"{why}. Either set '{imu}.rotation' to [0.0, 0.0, 3.141593], or, if it is the wheels that "
                "count backwards, correct their driver.",
            )
            continue
        angles = [round(angle, 6) + 0.0 for angle in _euler(axes)]
        for source, frame in frames.items():
            if source == imu or (frame == frames[imu] and source not in settings.imus):
                found[f"{source}.rotation"] = angles
                notices.settle(f"{source}.rotation", angles, why)
    return found


def _table(rows: Iterator[tuple[float, ...]]) -> Array:
    table = np.array(list(islice(rows, MOST_SAMPLES)), ndmin=2)
    return np.asarray(table[(abs(table) < 1e15).all(axis=1)])


def _axes(forces: Array, twists: Array) -> Array | None:
    """The sensor's axes that point forward, left and up, as rows. None unless the evidence is clear."""
    if not (forces.size and twists.size):
        return None
    start, end = max(np.median(forces[:9, 0]), twists[0, 0]), min(np.median(forces[-9:, 0]), twists[-1, 0])
    if not FEWEST_BLOCKS * BLOCK < end - start < MOST_SAMPLES:
        return None
    edges = np.arange(start, end, BLOCK)
    counts = np.histogram(forces[:, 0], edges)[0]
    sums = np.column_stack([np.histogram(forces[:, 0], edges, weights=axis)[0] for axis in forces[:, 1:].T])
    force, mean = sums / np.maximum(counts, 1)[:, None], sums.sum(axis=0) / max(counts.sum(), 1)
    index, gravity = int(abs(mean).argmax()), float(np.linalg.norm(mean))
    if abs(mean[index]) <= cos(CONE) * gravity:
        return None
    up, first = np.sign(mean[index]) * np.eye(3)[index], np.eye(3)[(index + 1) % 3]
    level = force @ (first + 1j * np.cross(up, first)) * (STANDARD_GRAVITY / gravity)
    along = np.diff(np.interp(edges, twists[:, 0], twists[:, 1])) / BLOCK
    across = np.interp(edges[1:] - 0.5 * BLOCK, twists[:, 0], twists[:, 1] * twists[:, 2])
    # Differences between blocks leave out the slope of the ground.
    heard = (counts[1:] > 0) & (counts[:-1] > 0)
    seen, expected = np.diff(level)[heard], np.diff(along + 1j * across)[heard]
    power = float(np.sum(abs(expected) ** 2))
    if not power or len(seen) < FEWEST_BLOCKS:
        return None
    turn = np.sum(seen * expected.conj()) / power
    doubt = np.sqrt(np.sum(abs((seen - turn * expected) * expected) ** 2)) / power
    quarters = round(float(np.angle(turn)) / (0.5 * pi))
    if abs(turn) < CLEAR_SIGMAS * doubt or abs(np.angle(turn) - 0.5 * pi * quarters) > CONE:
        return None
    forward = (first, np.cross(up, first), -first, -np.cross(up, first))[quarters % 4]
    return np.array([forward, np.cross(up, forward), up])


def _euler(axes: Array) -> tuple[float, float, float]:
    """At 90° of pitch, roll and yaw are one turn, which is all given to yaw."""
    if axes[2, 0]:
        return 0.0, -0.5 * pi * float(axes[2, 0]), float(np.arctan2(-axes[0, 1], axes[1, 1]))
    return quaternion.to_euler(quaternion.from_matrix(axes))
