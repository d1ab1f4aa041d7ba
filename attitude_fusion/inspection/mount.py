"""Mounts that nothing states: gravity shows what is up, and the wheels or another IMU what is forward."""

from collections.abc import Iterator
from math import cos, degrees, pi, radians
from typing import Any

import numpy as np

from attitude_fusion.errors import Harm
from attitude_fusion.geometry.axes import EVERY, matrix_of
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.inspection.evidence import Evidence, Oriented, resampled
from attitude_fusion.inspection.finding import Finding, Proposal, on_trial
from attitude_fusion.inspection.witnesses import Blocks
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import Array

BLOCK = 2.0  # s: long enough for vibration and the lag of the wheels to average out
FEWEST_BLOCKS = 12  # to know the scatter of the fit
CONE = radians(25.0)  # about an axis, well short of the 45° at which another is as near
CLEAR_RATIO = 4.0  # between the misfits of two rotations
CLEAR_SIGMAS = 4.0  # chance gives this once in 15,000 recordings


def find_mounts_by_wheels(evidence: Evidence) -> Iterator[Proposal]:
    wheels, settings = evidence.wheels, evidence.settings
    for imu in evidence.imus:
        own = settings.imu[imu.name]
        # Many drivers give the base as their frame, however the chip lies.
        is_open = not imu.is_mounted or (
            imu.frame.lstrip("/") == settings.frames.base and own.rotation is None
        )
        if not (wheels and is_open) or own.calibration_file:
            continue
        axes = _axes(np.column_stack([imu.t, imu.values[:, 3:]]), np.column_stack([wheels.t, wheels.values]))
        if axes is None or (axes == np.eye(3)).all():
            continue
        forward, _, up = (f"{'-+'[int(row.sum() > 0)]}{'xyz'[int(abs(row).argmax())]}" for row in axes)
        pose = {"+z": "level", "-z": "upside down"}.get(up, "on its side")
        why = f"'{imu.name}' is lying {pose}, with {up} up, and the wheels show its {forward} to be forward"
        changes = _turned(evidence, imu, axes)
        finding = Finding(why, changes, Harm.ATTITUDE)
        if (up, forward) == ("+z", "-x"):
            finding = Finding(
                f"{why}. Either set '{imu.name}.rotation' to [0.0, 0.0, 3.141593], or, if it is the "
                "wheels that count backwards, correct their driver"
            )
        yield on_trial(finding, imu.name, options=[changes])


def find_mounts_by_imu(evidence: Evidence) -> Iterator[Proposal]:
    """IMUs on one body feel the same rate and much the same force."""
    for imu in (imu for imu in evidence.imus[1:] if not imu.is_mounted):
        first, blocks = evidence.imus[0], Blocks(imu.t)
        heard = np.r_[False, blocks.heard(first.t, BLOCK)]
        if heard.sum() < 2:
            continue
        own, theirs = (blocks.means(v)[heard] for v in (imu.values, resampled(imu.t, first.t, first.values)))
        # A rate of 0.1 rad/s counts as much as a radian of tilt, and the gyros' biases not at all.
        own, theirs = (
            np.vstack([10.0 * (v[:, :3] - v[:, :3].mean(axis=0)), v[:, 3:] / STANDARD_GRAVITY])
            for v in (own, theirs)
        )
        theirs = theirs @ first.rot_body_sensor.T
        turns = [matrix for matrix in map(matrix_of, EVERY) if np.linalg.det(matrix) > 0.0]
        misfits = np.array([np.sum((own @ turn.T - theirs) ** 2) for turn in turns]) + 1e-4 * len(own)
        left, _, right = np.linalg.svd(theirs.T @ own)
        fitted = left @ np.diag([1.0, 1.0, np.linalg.det(left @ right)]) @ right
        least = np.sum((own @ fitted.T - theirs) ** 2) + 1e-4 * len(own)
        ups = own[len(own) // 2 :].mean(axis=0), theirs[len(own) // 2 :].mean(axis=0)
        lean = np.arctan2(np.linalg.norm(np.cross(*ups)), ups[0] @ ups[1])
        angle = np.arccos(np.clip(0.5 * (np.trace(fitted) - 1.0), -1.0, 1.0))
        if misfits[0] < CLEAR_RATIO * least or max(angle, lean) < 0.5 * CONE:
            continue
        why = f"'{imu.name}' has no stated mount, and is turned {degrees(angle):.0f}° from '{first.name}'"
        best, second = np.argsort(misfits)[:2]
        if misfits[best] < CLEAR_RATIO * least < misfits[second]:
            finding = Finding(why, _turned(evidence, imu, turns[best]), Harm.ATTITUDE)
        else:
            why += f". It is of no use until '{imu.name}.rotation' or TF gives that"
            rest = [name for name in evidence.settings.imus if name != imu.name]
            finding = Finding(why, {"imus": rest}, Harm.ATTITUDE)
        options = [finding.changes if "imus" not in finding.changes else {"imus": [first.name]}]
        proposal = on_trial(finding, first.name, f"{imu.name}.rotation", options=options)
        yield proposal._replace(scope={"imus": [first.name, imu.name]})


def _turned(evidence: Evidence, imu: Oriented, axes: Array) -> dict[str, Any]:
    """With the compasses that share its frame."""
    names = [
        c.name
        for c in evidence.compasses
        if c.frame == imu.frame and evidence.settings.aiding[c.name].rotation is None
    ]
    shared = sum(other.frame == imu.frame for other in evidence.imus) > 1
    return {f"{name}.rotation": angles_of(axes) for name in [imu.name, *names * (not shared)]}


def angles_of(matrix: Array) -> list[float]:
    return [round(angle, 6) + 0.0 for angle in _euler(matrix)]


def _axes(forces: Array, twists: Array) -> Array | None:
    """The sensor's axes that point forward, left and up, as rows. None unless the evidence is clear."""
    start, end = max(np.median(forces[:9, 0]), twists[0, 0]), min(np.median(forces[-9:, 0]), twists[-1, 0])
    if not end - start > FEWEST_BLOCKS * BLOCK:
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
    if abs(axes[2, 0]) > 1.0 - 1e-9:
        return 0.0, -0.5 * pi * float(axes[2, 0]), float(np.arctan2(-axes[0, 1], axes[1, 1]))
    return quaternion.to_euler(quaternion.from_matrix(axes))
