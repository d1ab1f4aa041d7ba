"""Hard and soft iron: from a tumble, from a level circle, or from known attitudes."""

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_fusion.calibration.coverage import PATCHES, unit, visited_patches
from attitude_fusion.calibration.ellipsoid import fit_ellipsoid
from attitude_fusion.calibration.fit import Fit, rms
from attitude_fusion.calibration.least_squares import solve
from attitude_fusion.errors import InputError
from attitude_fusion.kernel.types import Array

NOMINAL_STRENGTH = 50e-6
EARTH_STRENGTHS = (20e-6, 70e-6)
FEWEST_SAMPLES = 50
MOST_SAMPLES = 25_000
LARGEST_DOUBT = 0.03
LARGEST_RESIDUAL = 15.0  # per cent
POOR_RESIDUAL = 4.0
LEAST_COVERAGE, GOOD_COVERAGE = 0.35, 0.7
LARGEST_LEAN = np.radians(35.0)  # of the samples' plane; any more, and the IMU's axes are other ones
CELLS = 12  # across the circle: each holds many times the noise, and a small part of a turn
FLAT = 0.2  # thickness over width, below which the points lie in a plane
TUMBLE = "Turn the sensor through every direction, away from iron"


def fit_tumble(raw: Array, strength: float | None) -> Fit:
    raw = raw[_thinned(len(raw))]
    if _principal_axes(raw)[0][2] < FLAT:
        raise InputError(
            f"the samples lie in one plane. {TUMBLE}, or use --planar for a vehicle that stays level."
        )
    shape = fit_ellipsoid(raw, robust=True)
    share = float(visited_patches((raw[shape.inliers] - shape.offset) @ shape.matrix).mean())
    after = 100.0 * (shape.lengths(raw) - 1.0)
    if shape.doubt > LARGEST_DOUBT or share < LEAST_COVERAGE or rms(after[shape.inliers]) > LARGEST_RESIDUAL:
        raise InputError(f"the samples do not outline an ellipsoid, or too little of one. {TUMBLE}.")
    strength, warnings = _strength(strength, float(np.linalg.det(shape.matrix)) ** (-1.0 / 3.0))
    if share < GOOD_COVERAGE:
        warnings.append(f"much of the sphere is missing, so the fit is less sure than it says. {TUMBLE}.")
    if rms(after[shape.inliers]) > POOR_RESIDUAL:
        warnings.append("the residual is large: the sensor is noisy, or the field changed as it moved.")
    lengths = np.linalg.norm(raw, axis=1)
    return Fit(
        "mag",
        "hard and soft iron from a tumble",
        {"offset": shape.offset, "matrix": strength * shape.matrix},
        {"offset": shape.offset_sd, "matrix": strength * shape.matrix_sd},
        100.0 * (lengths / lengths.mean() - 1.0),
        after,
        "%",
        f"{share:.0%} of the sphere; {np.sum(~shape.inliers)} of {len(raw)} samples left out as outliers",
        warnings,
        directions=(raw - shape.offset) @ shape.matrix.T,
    )


def fit_planar(raw: Array, strength: float | None, up: Array | None = None) -> Fit:
    """`up` is the axis of turning in the compass's frame. Without it, the samples' own plane gives it."""
    raw = raw[_thinned(len(raw))]
    raw = raw[_without_waits(raw)]
    thickness, axes = _principal_axes(raw)
    notes = []
    if up is not None and abs(unit(up) @ axes[2]) > np.cos(LARGEST_LEAN):
        axes = np.linalg.svd(up[None])[2][::-1]
    elif up is not None:
        notes.append("the IMU's axis of turning is not the compass's, so it is not used. Check the mounts.")
    plane, normal = axes[:2], axes[2]
    points = raw @ plane.T
    shape = fit_ellipsoid(points, robust=True)
    x, y = ((points[shape.inliers] - shape.offset) @ shape.matrix).T
    share = len(set(np.floor(np.arctan2(y, x) * 6.0 / np.pi) % 12)) / 12.0
    after = 100.0 * (shape.lengths(points) - 1.0)
    if (
        thickness[2] > 2.0 * FLAT
        or shape.doubt > LARGEST_DOUBT
        or share < 0.75
        or rms(after[shape.inliers]) > LARGEST_RESIDUAL
    ):
        raise InputError(
            "the samples do not outline a flat, whole circle. Drive two full circles on level ground."
        )
    radius = float(np.linalg.det(shape.matrix)) ** -0.5
    total = float(np.hypot(radius, np.median(raw @ normal)))
    strength, warnings = _strength(strength, total)
    axis = ", ".join(f"{v:.2f}" for v in normal)
    warnings += notes
    warnings.append(
        f"the offset and scale along the axis of turning, ({axis}), cannot be seen from a level circle "
        "and are left as they were. Heading holds only near level."
    )
    gain, lengths = strength / total, np.linalg.norm(points, axis=1)
    return Fit(
        "mag",
        "hard and soft iron in the plane of turning",
        {
            "offset": shape.offset @ plane,
            "matrix": gain * (radius * plane.T @ shape.matrix @ plane + np.outer(normal, normal)),
        },
        {
            "offset": np.sqrt(shape.offset_sd**2 @ plane**2),
            "matrix": gain * radius * np.sqrt(plane.T**2 @ shape.matrix_sd**2 @ plane**2),
        },
        100.0 * (lengths / lengths.mean() - 1.0),
        after,
        "%",
        f"{share:.0%} of the circle",
        warnings,
        directions=raw - shape.offset @ plane,
    )


def fit_from_attitudes(
    raw: Array, rot_world_sensor: Rotation, field_world: Array | None, strength: float | None
) -> Fit:
    """The matrix is general, so it also mends swapped and reversed axes. An unknown field is fitted too."""
    keep = _thinned(len(raw))[:: max(min(len(raw), MOST_SAMPLES) // 4000, 1)]
    raw, to_sensor = raw[keep], rot_world_sensor[keep].inv().as_matrix()
    centre, size = raw.mean(axis=0), float(raw.std(axis=0).max()) or 1.0
    scaled = (raw - centre) / size

    def linear(direction: Array) -> tuple[float, Array]:
        inputs = np.column_stack([to_sensor @ direction, np.ones(len(raw))])
        model = np.linalg.lstsq(inputs, scaled, rcond=None)[0]
        return rms(inputs @ model - scaled) if field_world is not None or np.linalg.det(
            model[:3]
        ) > 0 else np.inf, model

    guess = min(PATCHES, key=lambda patch: linear(patch)[0]) if field_world is None else unit(field_world)
    across = np.linalg.svd(guess[None])[2][1:]

    def expected(values: Array) -> Array:
        return np.asarray(to_sensor @ (unit(guess + values[12:] @ across) if field_world is None else guess))

    start = np.r_[linear(guess)[1].ravel(), [0.0, 0.0] if field_world is None else []]
    estimate = solve(lambda v: expected(v) @ v[:9].reshape(3, 3) + v[9:12] - scaled, start, robust=True)
    distortion, directions = size * estimate.values[:9].reshape(3, 3), expected(estimate.values)
    gains = np.linalg.svd(distortion, compute_uv=False)
    turned = np.linalg.svd(directions - directions.mean(axis=0), compute_uv=False) / np.sqrt(len(raw))
    if (
        turned[2] < 0.03
        or gains[2] < 0.1 * gains[0]
        or size * estimate.sd[:12].max() > LARGEST_DOUBT * gains.mean()
    ):
        raise InputError(
            "the attitudes vary too little to calibrate from. Record full turns, with roll and pitch."
        )
    strength, warnings = _strength(
        strength if field_world is None else float(np.linalg.norm(field_world)), gains.mean()
    )

    def matrix_of(values: Array) -> Array:
        return np.asarray(strength * np.linalg.inv(size * values[:9].reshape(3, 3)).T)

    offset, matrix = centre + size * estimate.values[9:12], matrix_of(estimate.values)
    before, after = (
        np.degrees(np.arccos((unit(v) * directions).sum(axis=1).clip(-1, 1)))
        for v in (raw, (raw - offset) @ matrix.T)
    )
    if rms(after) > 5.0:
        warnings.append("the residual is large: motor currents, or errors in the attitude, are not modelled.")
    sd = {"offset": size * estimate.sd[9:12], "matrix": estimate.sd_of(matrix_of)}
    coverage = f"{visited_patches(directions).mean():.0%} of the sphere"
    return Fit(
        "mag",
        "from known attitudes",
        {"offset": offset, "matrix": matrix},
        sd,
        before,
        after,
        "°",
        coverage,
        warnings,
        directions=directions,
    )


def _thinned(count: int) -> Array:
    if count < FEWEST_SAMPLES:
        raise InputError(f"{count} magnetometer samples are too few; record at least {FEWEST_SAMPLES}")
    return np.arange(0, count, -(-count // MOST_SAMPLES))


def _without_waits(raw: Array) -> Array:
    """Indices. A long wait puts most samples in one spot, so no spot keeps more than the usual one has."""
    size = np.ptp(np.percentile(raw, [0.5, 99.5], axis=0), axis=0).max() / CELLS or 1.0
    _, cells, counts = np.unique(np.floor(raw / size), axis=0, return_inverse=True, return_counts=True)
    most = 2 * int(np.percentile(counts, 75))
    return np.sort(
        np.concatenate(
            [
                own[:: -(-len(own) // most)]
                for own in np.split(np.argsort(cells.ravel()), np.cumsum(counts)[:-1])
            ]
        )
    )


def turning_axis(gyro: Array | None, accel: Array | None) -> Array | None:
    """By the gyro if it saw a turn, since a turning vehicle's accelerometer leans outwards."""
    if gyro is not None:
        speeds = np.linalg.norm(gyro, axis=1)
        fast = np.percentile(speeds, 99)
        slow = gyro[speeds < 0.25 * fast]
        turning = gyro[speeds > 0.5 * fast] - (np.median(slow, axis=0) if len(slow) else 0.0)
        if len(turning) > 2:
            _, sizes, axes = np.linalg.svd(turning, full_matrices=False)
            if sizes[1] < 0.5 * sizes[0]:
                return np.asarray(axes[0])
    return np.median(accel, axis=0) if accel is not None and accel.any() else None


def _principal_axes(raw: Array) -> tuple[Array, Array]:
    """The spread along each, as a share of the largest, and the axes as rows."""
    distance = np.linalg.norm(raw - np.median(raw, axis=0), axis=1)
    near = raw[distance <= 1.5 * np.percentile(distance, 85)]
    for _ in range(3):  # a patch where the field was another must not lean the plane
        axes = np.linalg.svd(near - near.mean(axis=0), full_matrices=False)[2]
        height = abs(near @ axes[2] - np.median(near @ axes[2]))
        near = near[height <= np.percentile(height, 85)]
    spread = np.ptp(np.percentile(raw @ axes.T, [5, 95], axis=0), axis=0)
    return spread / (spread.max() or 1.0), axes


def _strength(given: float | None, measured: float) -> tuple[float, list[str]]:
    if given or EARTH_STRENGTHS[0] < measured < EARTH_STRENGTHS[1]:
        return given or measured, []
    return NOMINAL_STRENGTH, [
        "the input is not in tesla, so it is scaled to 50 µT; --field gives the true strength."
    ]
