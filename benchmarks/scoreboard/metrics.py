"""Errors against a reference, in degrees and metres. They use none of the product's code."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from .streams import Array

LONGEST_GAP = 0.5  # s that an estimate may be interpolated over
REFERENCE_ERROR = np.radians(1.0)
STEEPEST = np.radians(60.0)  # of pitch: Euler angles mean little beyond
LEAST_LEVEL = 0.1  # of the rows


class Result(NamedTuple):
    """One row for each published attitude."""

    t: Array  # s
    quaternion: Array  # w, x, y, z, from the body into the world
    covariance: Array  # N × 3 × 3, of the attitude's error in the world
    position: Array  # in the map
    position_variance: Array  # horizontal
    innovations: dict[str, float]  # by aid: the median of rᵀ S⁻¹ r, over that of its χ² law


class Track(NamedTuple):
    """Seconds, and a quaternion (w, x, y, z) or a position for each."""

    t: Array
    values: Array

    def since(self, t: float) -> "Track":
        return Track(self.t[self.t >= t], self.values[self.t >= t])


def rotation_of(quaternion: Array) -> Rotation:
    return Rotation.from_quat(np.roll(quaternion, -1, axis=-1))


class Comparison:
    """An estimate at those times of the reference that it spans."""

    def __init__(self, estimate: Track, reference: Track) -> None:
        t, rows = np.unique(estimate.t, return_index=True)
        after = np.searchsorted(t, reference.t).clip(1, len(t) - 1)
        spanned = (t[0] <= reference.t) & (reference.t <= t[-1]) & (t[after] - t[after - 1] < LONGEST_GAP)
        if not (spanned.any() and np.isfinite(estimate.values).all()):
            raise ValueError("the estimate is not finite, or shares no time with the reference")
        self.coverage, after = float(spanned.mean()), after[spanned]
        self._share = ((reference.t[spanned] - t[after - 1]) / (t[after] - t[after - 1]))[:, None]
        self._before, self._after = rows[after - 1], rows[after]
        earlier, self._later = (rotation_of(estimate.values[i]) for i in (self._before, self._after))
        self._ours = earlier * Rotation.from_rotvec(self._share * (earlier.inv() * self._later).as_rotvec())
        self._truth = rotation_of(reference.values[spanned])

    def errors(self) -> dict[str, float]:
        """As the BROAD benchmark splits them. Drift is the heading error gathered since the first row."""
        x, y, z, w = (self._ours * self._truth.inv()).as_quat().T
        turned = np.unwrap(2.0 * np.arctan2(z, w))
        angles = {
            "tilt": 2.0 * np.arctan2(np.hypot(x, y), np.hypot(z, w)),
            "heading": 2.0 * np.arctan2(abs(z), abs(w)),
            "drift": turned - turned[0],
        }
        return {name: float(np.degrees(np.sqrt(np.mean(angle**2)))) for name, angle in angles.items()}

    def euler_outside(self, covariance: Array) -> dict[str, float]:
        """The shares of rows in which roll or pitch, and yaw, are wrong by over 3 sd + 1°."""
        ours, truth = _euler(self._ours), _euler(self._truth)
        level = abs(truth[:, 1]) < STEEPEST
        if level.mean() * self.coverage < LEAST_LEVEL:
            return {}
        before, after = (_euler_sd(ours, covariance[i]) for i in (self._before, self._after))
        error = abs((ours - truth + np.pi) % (2.0 * np.pi) - np.pi)
        outside = (error > 3.0 * (before + self._share * (after - before)) + REFERENCE_ERROR)[level]
        return {"tilt_outside": outside[:, :2].any(axis=1).mean(), "heading_outside": outside[:, 2].mean()}

    def lean_outside(self, covariance: Array) -> float:
        """The same for the angle between the two verticals, which is how `odometry` states its tilt."""
        ours, truth = (rotation.as_matrix()[:, 2] for rotation in (self._later, self._truth))
        lean = np.arccos((ours * truth).sum(axis=1).clip(-1.0, 1.0))
        sd = np.sqrt(covariance[self._after, 0, 0] + covariance[self._after, 1, 1])
        return float(np.mean(lean > 3.0 * sd + REFERENCE_ERROR))


def level_at(t: Array, track: Track) -> Array:
    """East and north, as complex numbers."""
    return np.interp(t, track.t, track.values[:, :2] @ (1.0, 1.0j))


def position_error(estimate: Track, reference: Track, *, aligned: bool) -> float:
    """Horizontal RMS. `aligned` takes it after the best turn and shift of the whole track."""
    spanned = (estimate.t[0] <= reference.t) & (reference.t <= estimate.t[-1])
    ours = level_at(reference.t[spanned], estimate)
    truth = reference.values[spanned, :2] @ (1.0, 1.0j)
    if aligned:
        ours, truth = ours - ours.mean(), truth - truth.mean()
        ours *= np.exp(1.0j * np.angle(np.sum(truth * ours.conj())))
    return float(np.sqrt(np.mean(abs(ours - truth) ** 2)))


def _euler(rotation: Rotation) -> Array:
    m = rotation.as_matrix()
    pitch = -np.arcsin(m[:, 2, 0].clip(-1.0, 1.0))
    return np.column_stack([np.arctan2(m[:, 2, 1], m[:, 2, 2]), pitch, np.arctan2(m[:, 1, 0], m[:, 0, 0])])


def _euler_sd(euler: Array, covariance: Array) -> Array:
    _, pitch, yaw = euler.T
    c, s, zero = np.cos(yaw), np.sin(yaw), np.zeros_like(yaw)
    roll_row = np.array((c, s, zero)) / np.maximum(np.cos(pitch), 1e-6)
    jacobian = np.array((roll_row, (-s, c, zero), np.sin(pitch) * roll_row + ((0.0,), (0.0,), (1.0,))))
    jacobian = jacobian.transpose(2, 0, 1)
    return np.sqrt(((jacobian @ covariance) * jacobian).sum(axis=2))
