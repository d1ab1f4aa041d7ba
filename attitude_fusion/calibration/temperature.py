"""A straight line of offset against temperature, from a sensor that lies still while it warms or cools."""

import numpy as np

from attitude_fusion.calibration.fit import Fit, rms
from attitude_fusion.calibration.least_squares import Estimate, solve
from attitude_fusion.errors import InputError
from attitude_fusion.kernel.types import Array

LEAST_SPAN, GOOD_SPAN = 2.0, 10.0  # °C
BINS = 200


def fit_temperature(sensor: str, temperature: Array, raw: Array, reference: float | None) -> Fit:
    """`reference` is the temperature at which the stored offset holds, if that is known."""
    span = float(np.ptp(temperature))
    if span < LEAST_SPAN or len(raw) < 20:
        raise InputError(
            f"the temperature changes by only {span:.1f} °C. Record it lying still, from cold until warm."
        )
    starts = np.arange(0, len(raw), max(len(raw) // BINS, 1))
    counts = np.diff(np.r_[starts, len(raw)])[:, None]
    table = np.add.reduceat(np.column_stack([temperature, raw]), starts) / counts
    known, reference = reference is not None, float(table[:, 0].mean()) if reference is None else reference
    warmth, centre = (table[:, :1] - reference) / span, table[:, 1:].mean(axis=0)
    size = np.maximum(table[:, 1:].std(axis=0), 1e-300)
    before = table[:, 1:] - centre
    lines = [_line(warmth[:, 0], column) for column in (before / size).T]
    (level, slope), (level_sd, slope_sd) = (
        np.transpose([getattr(line, name) for line in lines]) * size for name in ("values", "sd")
    )
    after = before - level - warmth * slope
    if sensor == "accel" and rms(after) > 0.02 * np.linalg.norm(centre):
        raise InputError(
            "the sensor moved during the recording. Leave it in one pose while it warms or cools."
        )
    values = {"temperature_slope": slope / span, "temperature_reference": np.array(reference)}
    fit = Fit(
        sensor,
        "offset against temperature",
        values,
        {"temperature_slope": slope_sd / span},
        before,
        after,
        "input units",
        f"{temperature.min():.1f} to {temperature.max():.1f} °C",
    )
    if sensor == "gyro":  # at rest, all that it reads is offset
        fit.values["offset"], fit.sd["offset"] = centre + level, level_sd
    elif not known:
        fit.warnings.append(
            f"the offset is taken to hold at {reference:.1f} °C; calibrate it with temperature recorded."
        )
    if span < GOOD_SPAN:
        fit.warnings.append(f"the line rests on only {span:.1f} °C, and may not hold far outside that.")
    return fit


def _line(x: Array, y: Array) -> Estimate:
    return solve(lambda values: values[0] + values[1] * x - y, [0.0, 0.0], robust=True)
