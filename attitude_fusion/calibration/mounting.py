"""The rotation and time offset of an IMU or a compass, against a reference IMU on the same rigid body."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_fusion.calibration.coverage import unit, visited_patches
from attitude_fusion.calibration.fit import Fit, rms
from attitude_fusion.calibration.least_squares import Estimate, solve
from attitude_fusion.errors import InputError
from attitude_fusion.geometry.scipy_rotation import rotation_of
from attitude_fusion.geometry.wahba import solve_wahba
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import Array

LARGEST_OFFSET = 0.5  # seconds
MOST_SAMPLES = 3000
LARGEST_DOUBT = np.radians(2.0)


class Track(NamedTuple):
    t: Array
    vectors: Array

    def at(self, t: Array) -> Array:
        return np.column_stack([np.interp(t, self.t, column) for column in self.vectors.T])

    def smoothed(self, duration: float) -> "Track":
        """Otherwise the best offset would be wherever interpolation averages the noise most."""
        width = 2 * max(round(0.5 * duration / float(np.median(np.diff(self.t)))), 1) + 1
        kernel = np.hanning(width + 2)[1:-1]
        return Track(
            self.t, np.column_stack([np.convolve(c, kernel / kernel.sum(), "same") for c in self.vectors.T])
        )


def fit_imu_mounting(rates: Track, reference: Track, rot_base_reference: Rotation) -> Fit:
    """A rigid body has one rate everywhere, so the two gyros read the same vector in two frames."""
    rates, reference = _from_zero(rates, reference)
    t = _shared_times(rates, reference)
    rates, wanted = rates.smoothed(0.1), _centred(reference.smoothed(0.1).at(t))
    advice = "Turn the whole assembly back and forth about all three axes."
    spread = np.linalg.svd(wanted, compute_uv=False) / np.sqrt(len(t))
    if spread[1] < max(0.05 * spread[0], 0.02):
        raise InputError(f"the reference IMU turns about one axis at most. {advice}")

    def misses(rotation: Rotation, lag: float) -> Array:
        own = _centred(rates.at(t + lag))
        return np.asarray(rotation.apply(own) * rms(wanted) / (rms(own) or 1.0) - wanted)

    def best_rotation(lag: float) -> Rotation:
        return rotation_of(solve_wahba(wanted, _centred(rates.at(t + lag)), np.ones(len(t))))

    rotation, estimate, after = _refine(misses, best_rotation)
    if rms(after) > 0.3 * rms(wanted):
        raise InputError(
            "the two gyros do not see the same motion. Is one axis reversed, or the mount loose?"
        )
    coverage = f"rates of {', '.join(f'{v:.0f}' for v in np.degrees(spread))} °/s RMS about three axes"
    values, sd = _mount(rot_base_reference, rotation, estimate, t, advice)
    before, after = np.degrees((misses(Rotation.identity(), 0.0), after))
    return Fit(
        "mounting",
        "rotation and time offset of an IMU",
        values,
        sd,
        before,
        after,
        "°/s",
        coverage,
        sensor="imu",
    )


def fit_compass_mounting(fields: Track, forces: Track, rot_base_reference: Rotation) -> Fit:
    """However the body lies, the angle between the field and gravity is the same."""
    fields, forces = _from_zero(fields, forces)
    t = _shared_times(fields, forces)
    fields, force = fields.smoothed(0.1), forces.smoothed(0.1).at(t)
    gentle = abs(np.linalg.norm(force, axis=1) / np.median(np.linalg.norm(force, axis=1)) - 1.0) < 0.1
    t, ups = t[gentle], unit(force[gentle])
    advice = "Calibrate the compass first, then tumble both slowly through every direction."
    share = float(visited_patches(ups).mean())
    if share < 0.25:
        raise InputError(f"the tumble covers only {share:.0%} of the sphere. {advice}")

    def misses(rotation: Rotation, lag: float) -> Array:
        return _centred((rotation.apply(unit(fields.at(t + lag))) * ups).sum(axis=1))

    def best_rotation(lag: float) -> Rotation:
        products = _centred((ups[:, :, None] * unit(fields.at(t + lag))[:, None, :]).reshape(-1, 9))
        matrix = np.linalg.svd(products, full_matrices=False)[2][-1].reshape(3, 3)
        nearest = solve_wahba(np.eye(3), matrix * np.sign(np.linalg.det(matrix)), np.ones(3))
        return rotation_of(nearest)

    rotation, estimate, after = _refine(misses, best_rotation)
    if rms(after) > 0.15:
        raise InputError(f"the field does not keep its angle to gravity. {advice}")
    values, sd = _mount(rot_base_reference, rotation, estimate, t, advice)
    before, after = np.degrees((misses(Rotation.identity(), 0.0), after))
    coverage = f"{share:.0%} of the sphere"
    return Fit(
        "mounting",
        "rotation and time offset of a compass",
        values,
        sd,
        before,
        after,
        "°",
        coverage,
        sensor="mag",
    )


def _from_zero(own: Track, reference: Track) -> tuple[Track, Track]:
    """Added to a date, the solver's small trial offsets would be rounded away."""
    return own._replace(t=own.t - reference.t[0]), reference._replace(t=reference.t - reference.t[0])


def _shared_times(own: Track, reference: Track) -> Array:
    margin = LARGEST_OFFSET + 0.2
    t = reference.t[
        (reference.t > max(own.t[0], reference.t[0]) + margin)
        & (reference.t < min(own.t[-1], reference.t[-1]) - margin)
    ]
    if len(t) < 50:
        raise InputError(
            "the two sensors share too little time; record both together, on one clock, for 30 s"
        )
    return np.asarray(t[:: -(-len(t) // MOST_SAMPLES)])


def _centred(values: Array) -> Array:
    return np.asarray(values - values.mean(axis=0))


def _refine(
    misses: Callable[[Rotation, float], Array], best_rotation: Callable[[float], Rotation]
) -> tuple[Rotation, Estimate, Array]:
    lag = min(
        np.linspace(-LARGEST_OFFSET, LARGEST_OFFSET, 51),
        key=lambda trial: rms(misses(best_rotation(trial), trial)),
    )
    start = best_rotation(lag)
    estimate = solve(
        lambda v: misses(Rotation.from_rotvec(v[:3]) * start, v[3]), [0.0, 0.0, 0.0, lag], robust=True
    )
    rotation = Rotation.from_rotvec(estimate.values[:3]) * start
    return rotation, estimate, misses(rotation, estimate.values[3])


def _mount(
    rot_base_reference: Rotation, rotation: Rotation, estimate: Estimate, t: Array, advice: str
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The entries of the file, and their standard deviations."""
    # Smoothing makes samples within 0.1 s of each other count as one.
    covariance = estimate.covariance * max(0.1 / float(np.median(np.diff(t))), 1.0)
    if np.sqrt(covariance.diagonal()[:3].max()) > LARGEST_DOUBT:
        raise InputError(f"the motion does not fix the rotation. {advice}")
    mount = quaternion.from_matrix((rot_base_reference * rotation).as_matrix())
    to_base = rot_base_reference.as_matrix()
    values = {"rotation": np.array(quaternion.to_euler(mount)), "time_offset": np.array(estimate.values[3])}
    angles_sd = quaternion.euler_deviations(mount, to_base @ covariance[:3, :3] @ to_base.T)
    sd = {"rotation": np.array(angles_sd), "time_offset": np.sqrt(covariance[3, 3])}
    return values, sd
