"""The axes of a GPS velocity, from how the fixes move."""

from collections.abc import Iterator

import numpy as np

from attitude_fusion.errors import Harm
from attitude_fusion.geometry.earth import matrix_enu_ecef
from attitude_fusion.inspection.evidence import Evidence, resampled
from attitude_fusion.inspection.finding import Finding, Proposal, on_trial
from attitude_fusion.inspection.witnesses import COURSE_BLOCK, Blocks

FEWEST_BLOCKS = 5
SLOWEST = 0.2  # m/s: beyond a receiver's noise at rest
FITS, FAILS = 0.1, 0.3  # shares of the squared velocity that are left unexplained


def find_velocity_axes(evidence: Evidence) -> Iterator[Proposal]:
    fixes, positions, velocities = evidence.fixes, evidence.positions, evidence.velocities
    if not (fixes and positions and velocities and evidence.imus):
        return
    blocks = Blocks(velocities.t, COURSE_BLOCK)
    stated = blocks.integrals(velocities.values) / COURSE_BLOCK
    moved = blocks.changes(resampled(velocities.t, positions.t, positions.values)) / COURSE_BLOCK
    level = {
        "enu": stated[:, :2],
        "ned": stated[:, 1::-1],
        "ecef": stated @ matrix_enu_ecef(*fixes.values[0].tolist())[:2].T,
    }
    # Any axes give the same speed, so a span where even that differs holds a jump or mere noise.
    speeds = blocks.integrals(np.linalg.norm(velocities.values, axis=1, keepdims=True))[:, 0] / COURSE_BLOCK
    seen = np.linalg.norm(moved, axis=1)
    telling = (
        blocks.heard(positions.t, COURSE_BLOCK) & (speeds > SLOWEST) & (abs(seen - speeds) < 0.3 * speeds)
    )
    if telling.sum() < FEWEST_BLOCKS:
        return
    misfits = {
        axes: np.sum((v - moved)[telling] ** 2) / np.sum(moved[telling] ** 2) for axes, v in level.items()
    }
    best, in_use = min(misfits, key=misfits.__getitem__), evidence.settings.aiding["gps"].velocity_axes
    if misfits[in_use.replace("auto", "enu")] < FAILS:
        return
    imu, parameter = evidence.imus[0].name, "gps.velocity_axes"
    if misfits[best] < FITS:
        why = (
            "GPS velocity follows the position "
            + {"enu": "east first", "ned": "north first", "ecef": "in Earth-centred axes"}[best]
        )
        yield on_trial(Finding(why, {parameter: best}, Harm.ATTITUDE), imu)
    elif misfits[best] > FAILS:
        why = "GPS velocity has the speed of the fixes but not their direction, as in the body's axes"
        yield on_trial(Finding(why, {"gps.velocity_topic": ""}, Harm.ATTITUDE), imu, parameter)
