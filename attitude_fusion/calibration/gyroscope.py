"""The gyro: its bias from rest, and its scale and misalignment from turns or a rate table."""

from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_fusion.calibration.coverage import unit
from attitude_fusion.calibration.fit import Fit, rms
from attitude_fusion.calibration.least_squares import solve
from attitude_fusion.calibration.rests import Rests
from attitude_fusion.errors import InputError
from attitude_fusion.kernel.types import Array

LARGEST_DOUBT = 0.02
STOPPING_ERROR = np.radians(0.1)  # of a turn made by hand against a straight edge
FEWEST_POSE_TURNS = 5


class Turns:
    """What the gyro read from the middle of each rest to the middle of the next."""

    def __init__(self, t: Array, gyro: Array, rests: Rests) -> None:
        self.offset, self.offset_sd = _bias(gyro, rests)
        steps = (gyro - self.offset) * np.diff(t, prepend=t[0])[:, None]
        middles = [(span.start + span.stop) // 2 for span in rests.spans]
        every = [steps[start:end] for start, end in pairwise(middles)]
        paths = np.array([np.linalg.norm(own.cumsum(axis=0), axis=1).max() for own in every])
        noise = rms(rests.samples(steps)) * np.sqrt([len(own) for own in every])
        self.starts = np.flatnonzero((paths > 0.1 * paths.max(initial=0.0)) & (paths > 100.0 * noise))
        self.steps = [every[start] for start in self.starts]

    def fit(self, method: str, matrix: Array, sd: Array, before: Array, after: Array) -> Fit:
        values, deviations = (
            {"offset": self.offset, "matrix": matrix},
            {"offset": self.offset_sd, "matrix": sd},
        )
        return Fit(
            "gyro",
            method,
            values,
            deviations,
            np.degrees(before),
            np.degrees(after),
            "°",
            f"{len(after)} turns",
        )


def fit_bias(gyro: Array, rests: Rests, matrix: Array, advice: str, scale: float = 1.0) -> Fit:
    """`scale` is applied after the calibration, and `advice` says how to give the right one."""
    offset, sd = _bias(gyro, rests)
    before, after = (scale * np.degrees((rests.means(gyro) - shift) @ matrix.T) for shift in (0.0, offset))
    coverage = f"{len(rests.samples(gyro))} samples at rest"
    fit = Fit(
        "gyro",
        "bias alone",
        {"offset": offset, "matrix": matrix},
        {"offset": sd},
        before,
        after,
        "°/s",
        coverage,
    )
    if scale * np.degrees(rms((rests.samples(gyro) - offset) @ matrix.T)) > 3.0:
        fit.warnings.append(f"it reads over 3°/s at rest, so it was moving or is not in rad/s; {advice}.")
    return fit


def fit_known_turns(turns: Turns, angle: float, chosen: Array) -> Fit:
    """Each turn is by `angle` about one of the sensor's axes, either way."""
    sums = np.array([steps.sum(axis=0) for steps in turns.steps]).reshape(-1, 3)[chosen]
    axes = abs(sums).argmax(axis=1)
    if missing := sorted(set(range(3)) - set(axes.tolist())):
        names = " and ".join("xyz"[axis] for axis in missing)
        raise InputError(
            f"no turn about {names} was found. Turn about each axis, with a rest before and after."
        )
    true = angle * np.eye(3)[axes] * np.sign(sums)
    gain = angle / float(np.median(np.linalg.norm(sums, axis=1)))
    estimate = solve(lambda v: gain * sums @ v.reshape(3, 3).T - true, np.eye(3).ravel(), sd=STOPPING_ERROR)
    shape = estimate.values.reshape(3, 3)
    if estimate.sd.max() > LARGEST_DOUBT or abs(shape - np.eye(3)).max() > 0.2:
        raise InputError(
            f"the turns are not all {np.degrees(angle):g}° about one axis each; check --turn-angle"
        )
    before, after = (np.linalg.norm(gain * sums @ m.T - true, axis=1) for m in (np.eye(3), shape))
    method = f"from turns of {np.degrees(angle):g}°"
    fit = turns.fit(method, gain * shape, gain * estimate.sd.reshape(3, 3), before, after)
    if len(sums) == 3:
        fit.warnings.append("with one turn per axis the residual is no check; turn each way for one.")
    return fit


def fit_pose_turns(turns: Turns, ups: Array) -> Fit:
    """The gyro must carry the direction of gravity from each rest to the next. `ups` has one per rest."""
    advice = "Record at least 12 rests in varied poses, turning about every axis between them."
    if len(turns.steps) < FEWEST_POSE_TURNS:
        raise InputError(f"{len(turns.steps)} turns are too few for the gyro's scale. {advice}")
    first, last = unit(ups[turns.starts]), unit(ups[turns.starts + 1])

    def misses(matrix: Array) -> Array:
        return (
            np.array(
                [
                    _whole_turn(steps @ matrix.T).apply(end)
                    for steps, end in zip(turns.steps, last, strict=True)
                ]
            )
            - first
        )

    # A turn is at least as large as the tilt that it makes, which brackets the unknown unit.
    tilts = np.arccos((first * last).sum(axis=1).clip(-1.0, 1.0))
    least = float(np.median(tilts / [np.linalg.norm(steps.sum(axis=0)) for steps in turns.steps]))
    gain = min(least * np.geomspace(0.6, 4.0, 20), key=lambda trial: rms(misses(trial * np.eye(3))))
    estimate = solve(lambda values: misses(gain * values.reshape(3, 3)), np.eye(3).ravel())
    # Each miss has three elements, but only two can vary.
    sd = estimate.sd.reshape(3, 3) * np.sqrt((3 * len(first) - 9) / (2 * len(first) - 9))
    if sd.max() > 2.0 * LARGEST_DOUBT:
        raise InputError(f"these turns do not fix the gyro's scale, or it clipped during them. {advice}")
    matrix = gain * estimate.values.reshape(3, 3)
    before, after = (np.linalg.norm(misses(m), axis=1) for m in (np.trace(matrix) / 3.0 * np.eye(3), matrix))
    fit = turns.fit("from turns between resting poses", matrix, gain * sd, before, after)
    if sd.max() > 0.25 * LARGEST_DOUBT:
        fit.warnings.append(
            f"the scale is known only to {sd.max():.1%}, which may be worse than the data sheet. {advice}"
        )
    return fit


def fit_rate_table(gyro: Array, true_rate: Array) -> Fit:
    spread = np.linalg.svd(true_rate - true_rate.mean(axis=0), compute_uv=False)
    if len(gyro) < 8 or not spread[-1] > 0.02 * spread[0]:
        raise InputError("the table's rates do not span three axes. Run two or more rates about each axis.")
    size = float(gyro.std() / true_rate.std()) or 1.0
    estimate = solve(
        lambda v: true_rate @ v[:9].reshape(3, 3).T + v[9:] - gyro / size, np.r_[np.eye(3).ravel(), 0, 0, 0]
    )
    if estimate.sd[:9].max() > LARGEST_DOUBT or np.linalg.cond(estimate.values[:9].reshape(3, 3)) > 3.0:
        raise InputError("the gyro does not follow the table's rates; check the columns and the timing")

    def matrix_of(values: Array) -> Array:
        return np.linalg.inv(size * values[:9].reshape(3, 3))

    offset, matrix = size * estimate.values[9:], matrix_of(estimate.values)
    before, after = np.degrees(gyro / size - true_rate), np.degrees((gyro - offset) @ matrix.T - true_rate)
    sd = {"offset": size * estimate.sd[9:], "matrix": estimate.sd_of(matrix_of)}
    coverage = (
        f"up to {', '.join(f'{v:.0f}' for v in np.degrees(abs(true_rate).max(axis=0)))} °/s about x, y, z"
    )
    return Fit(
        "gyro", "from a rate table", {"offset": offset, "matrix": matrix}, sd, before, after, "°/s", coverage
    )


def _bias(gyro: Array, rests: Rests) -> tuple[Array, Array]:
    if not rests.spans:
        raise InputError("the gyro never rests in this recording. Leave it still for ten seconds.")
    weights = 1.0 / np.maximum(rests.errors(gyro), 1e-12) ** 2
    return weights @ rests.means(gyro) / weights.sum(), np.full(3, weights.sum() ** -0.5)


def _whole_turn(steps: Array) -> Rotation:
    """The product of the steps in order, taken in pairs so that NumPy does the looping."""
    rotations = Rotation.from_rotvec(
        np.pad(steps, ((0, (1 << (len(steps) - 1).bit_length()) - len(steps)), (0, 0)))
    )
    while len(rotations) > 1:
        rotations = rotations[::2] * rotations[1::2]
    return rotations[0]
