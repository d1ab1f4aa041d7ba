"""Attitude errors against a reference, as the BROAD benchmark and Rhudy et al. define them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Slerp

from attitude_fusion.errors import InputError
from attitude_fusion.estimation.solution import Row
from attitude_fusion.geometry.scipy_rotation import rotation_of
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.samples import SECOND

LONGEST_GAP = 0.5  # seconds that the estimate may be interpolated over
LARGE_ERROR = 10.0  # degrees


class Errors(NamedTuple):
    """Degrees, at each time of the reference that the estimate spans."""

    t: Array
    tilt: Array
    heading: Array
    total: Array
    euler: Array


class Score(NamedTuple):
    """RMS errors in degrees. `sigma_m` is the mean of the roll and pitch errors' standard deviations."""

    tilt: float
    heading: float
    total: float
    roll_sd: float
    pitch_sd: float
    sigma_m: float
    coverage: float

    def __str__(self) -> str:
        return (
            f"tilt {self.tilt:.3f}°, heading {self.heading:.3f}°, total {self.total:.3f}° RMS; "
            f"σm {self.sigma_m:.3f}°; coverage {self.coverage:.1%}"
        )


def attitudes_of(rows: Iterable[Row]) -> Attitudes:
    table = np.array([(t / SECOND, *rotation) for t, rotation, _, _ in rows]).reshape(-1, 5)
    return Attitudes(table[:, 0], table[:, 1:])


def errors(estimate: Attitudes, reference: Attitudes) -> Errors:
    t, first = np.unique(estimate.t, return_index=True)
    spanned = np.zeros(len(reference.t), bool)
    if len(t) > 1:
        gap = np.diff(t)[np.searchsorted(t, reference.t).clip(1, len(t) - 1) - 1]
        spanned = (t[0] <= reference.t) & (reference.t <= t[-1]) & (gap < LONGEST_GAP)
    if not spanned.any():
        raise InputError(
            "the reference shares no time with the estimate; its t must be seconds on the messages' clock"
        )
    ours = Slerp(t, rotation_of(estimate.rot_world_body[first]))(reference.t[spanned])
    theirs = rotation_of(reference.rot_world_body[spanned])
    x, y, z, w = (ours * theirs.inv()).as_quat().T
    return Errors(
        reference.t[spanned],
        np.degrees(2.0 * np.arctan2(np.hypot(x, y), np.hypot(z, w))),
        np.degrees(2.0 * np.arctan2(z * np.copysign(1.0, w), abs(w))),
        np.degrees(2.0 * np.arccos(abs(w).clip(max=1.0))),
        (ours.as_euler("xyz", degrees=True) - theirs.as_euler("xyz", degrees=True) + 180.0) % 360.0 - 180.0,
    )


def score(estimate: Attitudes, reference: Attitudes) -> Score:
    error = errors(estimate, reference)
    tilt, heading, total = (float(np.sqrt(np.mean(e**2))) for e in (error.tilt, error.heading, error.total))
    roll, pitch = error.euler[:, :2].std(axis=0).tolist()
    return Score(tilt, heading, total, roll, pitch, 0.5 * (roll + pitch), len(error.t) / len(reference.t))


def convention_hint(estimate: Attitudes, reference: Attitudes) -> str:
    """Where the error is large, and another convention for the reference removes most of it."""
    if (plain := score(estimate, reference)).total < LARGE_ERROR:
        return ""
    theirs, half = rotation_of(reference.rot_world_body), np.sqrt(0.5)
    enu_ned, flu_frd = rotation_of((0.0, half, half, 0.0)), rotation_of((0.0, 1.0, 0.0, 0.0))
    readings = {
        "is in north, east, down, for a body that is forward, right, down": enu_ned * theirs * flu_frd,
        "is in north, east, down": enu_ned * theirs,
        "is for a body that is forward, right, down": theirs * flu_frd,
        "is in north, west, up": rotation_of((half, 0.0, 0.0, half)) * theirs,
        "turns the world into the body": theirs.inv(),
        "has its quaternions in the order x, y, z, w": rotation_of(
            np.roll(reference.rot_world_body, 1, axis=1)
        ),
    }
    scores = {
        what: score(estimate, Attitudes(reference.t, np.roll(rotations.as_quat(), 1, axis=1)))
        for what, rotations in readings.items()
    }
    # Without a compass or GPS, only the tilt can tell.
    measure = "tilt" if plain.tilt > LARGE_ERROR else "total"
    close = [what for what in scores if getattr(scores[what], measure) < 0.2 * getattr(plain, measure)]
    if not close:
        return ""
    what = min(close, key=lambda what: scores[what].total)
    error = getattr(scores[what], measure)
    return (
        f"It looks as if the reference {what}: read so, the {measure} error is {error:.1f}°. "
        "It must turn forward, left, up into east, north, up."
    )
