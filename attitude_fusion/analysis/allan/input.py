"""Checks that a recording suits an Allan analysis: evenly sampled, in SI units, and at rest."""

import numpy as np

from attitude_fusion.analysis.allan.deviation import MIN_SAMPLES
from attitude_fusion.errors import InputError
from attitude_fusion.kernel.types import Array

_MAX_GYRO_BIAS = 0.5  # rad/s; the worst consumer gyros are specified to 0.35
_MAX_SWAY = {"gyro": 0.02, "accel": 0.3}  # of means over a second, in rad/s and m/s²
_MAX_GYRO_NOISE = 0.003  # rad/s/√Hz, ten times a cheap gyro's
_RECORD = "record the IMU lying untouched, or cut the movement out"


def even_rate(t: Array, notes: list[str]) -> float:
    if len(t) < MIN_SAMPLES:
        raise InputError(f"{len(t)} samples are too few; record at least {MIN_SAMPLES}, and better an hour")
    steps = np.diff(t)
    # Drivers deliver in bursts, so only a step far beyond the common long ones is a gap.
    gaps = steps > max(1.75 * np.median(steps), 1.5 * np.percentile(steps, 95))
    if steps[gaps].sum() < 0.001 * steps.sum():
        return float(1.0 / steps.mean())
    notes.append(
        f"{gaps.sum()} gaps cover {steps[gaps].sum():.3g} s. The samples are joined across them, "
        "which can overstate the random walk."
    )
    return float(1.0 / steps[~gaps].mean())


def check_rest(sensor: str, values: Array, rate: float, notes: list[str]) -> None:
    """`values` are meant to be in SI units."""
    size = max(1, min(round(rate), len(values) // 10))
    means = values[: len(values) // size * size].reshape(-1, size, 3).mean(axis=1)
    centre = np.median(means, axis=0)
    level = float(np.linalg.norm(centre))
    sway = np.linalg.norm(means - centre, axis=1)
    if sensor == "gyro" and level > _MAX_GYRO_BIAS:
        raise InputError(
            f"the gyro reads {level:.4g}, which is not rad/s at rest; give --gyro-unit, and --gyro-scale "
            f"for counts, or {_RECORD}"
        )
    if sensor == "accel" and not 8.0 < level < 11.8:
        raise InputError(
            f"the accelerometer reads {level:.4g}, not 9.8 m/s² as at rest; give --accel-unit, and "
            f"--accel-scale for counts, or {_RECORD}"
        )
    for axis, column in zip("xyz", values.T, strict=True):
        if np.ptp(column) == 0.0:
            raise InputError(f"{sensor} {axis} never changes; record the raw output, with all its digits")
    scatter = float(np.median(np.linalg.norm(np.diff(means, axis=0), axis=1))) / 2.2
    if sensor == "gyro" and scatter * np.sqrt(size / rate) > _MAX_GYRO_NOISE:
        raise InputError(
            f"the gyro varies by {scatter:.2g} from second to second, too much for rad/s at rest; give "
            f"--gyro-unit, and --gyro-scale for counts, or {_RECORD}"
        )
    when = f"{np.argmax(sway) * size / rate:.0f} s"
    if np.mean(sway > _MAX_SWAY[sensor]) > 0.05:
        raise InputError(f"the {sensor} is not at rest, most of all {when} after the start; {_RECORD}")
    if sway.max() > min(_MAX_SWAY[sensor], 15.0 * np.median(sway)):
        notes.append(f"The {sensor} seems disturbed {when} after the start, which inflates the figures.")
