"""Each light cell's sensitivity, axis, cosine correction and temperature term, from known sun directions."""

import numpy as np

from attitude_fusion.calibration.coverage import unit
from attitude_fusion.calibration.fit import Fit
from attitude_fusion.calibration.least_squares import Estimate, solve
from attitude_fusion.errors import InputError
from attitude_fusion.kernel.types import Array

GRAZING = 0.2
LEAST_SPAN = 5.0  # °C
LARGEST_DOUBT = 0.02


def fit_sun_cells(readings: Array, sun: Array, temperature: Array | None) -> Fit:
    sun, warnings = unit(sun), []
    reference = 25.0 if temperature is None else float(temperature.mean())
    warmth = (
        None if temperature is None or np.ptp(temperature) < LEAST_SPAN else (temperature - reference) / 100.0
    )
    if warmth is None:
        warnings.append(
            f"the temperature is not recorded or spans under {LEAST_SPAN:g} °C, so its term stays zero."
        )
    cells = [_fit_cell(index, column, sun, warmth) for index, column in enumerate(readings.T)]
    values, sd, before, after = (list(part) for part in zip(*cells, strict=True))

    def named(rows: list[Array]) -> dict[str, Array]:
        table = np.array(rows)
        return {
            "axes": table[:, :3],
            "sensitivity": table[:, 3],
            "cosine": table[:, 4],
            "temperature_gain": table[:, 5],
        }

    coverage = f"{min(map(len, after))} or more lit samples for each of {len(cells)} cells"
    found = {**named(values), "temperature_reference": np.array(reference)}
    return Fit(
        "sun",
        "cosine-law cells",
        found,
        named(sd),
        np.concatenate(before),
        np.concatenate(after),
        "%",
        coverage,
        warnings,
    )


def _fit_cell(
    index: int, reading: Array, sun: Array, warmth: Array | None
) -> tuple[Array, Array, Array, Array]:
    size = float(np.percentile(reading, 98))
    lit = reading > GRAZING * size
    refusal = InputError(
        f"cell {index} is not lit from enough directions. Turn it up to 70° every way in steady sun."
    )
    if size <= 0.0 or lit.sum() < 20:
        raise refusal
    level, sun, heat = reading[lit] / size, sun[lit], 0.0 if warmth is None else warmth[lit]

    def misses(values: Array) -> Array:
        cosines = sun @ unit(values[:3])
        gain = 1.0 + (values[4] * heat if len(values) > 4 else 0.0)
        return np.asarray(gain * (sun @ values[:3]) * (1.0 + values[3] * (1.0 - cosines**2)) - level)

    def described(values: Array) -> Array:
        return np.r_[unit(values[:3]), size * np.linalg.norm(values[:3]), values[3], values[4:].sum() / 100.0]

    start = np.r_[np.linalg.lstsq(sun, level, rcond=None)[0], [0.0] * (1 if warmth is None else 2)]
    estimate: Estimate = solve(misses, start, robust=True)
    if estimate.sd[:4].max() > LARGEST_DOUBT:
        raise refusal
    return (
        described(estimate.values),
        estimate.sd_of(described),
        100.0 * misses(start),
        100.0 * misses(estimate.values),
    )
