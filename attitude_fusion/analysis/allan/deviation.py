"""The overlapping Allan deviation, and the noise terms that it shows."""

from math import log, pi, sqrt
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from attitude_fusion.kernel.types import Array

MIN_SAMPLES = 200

_MIN_CLUSTERS = 9  # with fewer, a point is uncertain by more than a quarter
_FLICKER_FLOOR = sqrt(2.0 * log(2.0) / pi)
_SETTLED = 0.1  # s; at shorter times the sensor's own low-pass filter hides its noise
_MODEL_ERROR = 0.05


class Curve(NamedTuple):
    tau: Array
    deviation: Array
    error: Array  # relative, one sigma


class Term(NamedTuple):
    value: float
    seen: bool = True  # if not, the value is only an upper bound


class Noise(NamedTuple):
    white: float  # unit/√Hz
    instability: Term  # unit
    walk: Term  # unit/√s


def allan_curve(values: Array, rate: float) -> Curve:
    """Of one axis, at ten averaging times a decade, of which one is 1 s."""
    count = len(values)
    sizes = np.unique(np.round(rate * 10.0 ** (np.arange(-60, 81) / 10.0)))
    sizes = sizes[(sizes >= 1) & (sizes <= count // _MIN_CLUSTERS)].astype(int)
    integral = np.r_[0.0, np.cumsum(values - values.mean())]
    deviation = []
    for size in sizes:
        change = integral[2 * size :] - 2.0 * integral[size:-size] + integral[: -2 * size]
        deviation.append(sqrt(change @ change / (2.0 * len(change))) / size)
    return Curve(sizes / rate, np.array(deviation), 1.0 / np.sqrt(2.0 * (count / sizes - 1.0)))


def white_deviation(density: float, tau: float) -> float:
    """The scatter of means over `tau` seconds that white noise of this density causes."""
    return density / sqrt(tau)


def fit_noise(curve: Curve) -> Noise:
    """Fits variance = N²/τ + floor² + K²τ/3. The deviations must be positive."""
    used = curve.tau >= min(_SETTLED, curve.tau[-1] / 10.0) * 0.999
    tau, variance, error = curve.tau[used], curve.deviation[used] ** 2, curve.error[used]
    basis = np.column_stack([1.0 / tau, np.ones_like(tau), tau / 3.0])
    model = variance
    for _ in range(4):  # weighting by the data alone would favour the points that fell low by chance
        weight = 1.0 / (model * np.hypot(2.0 * error, _MODEL_ERROR))
        design = basis * weight[:, None]
        norms = np.linalg.norm(design, axis=0)
        powers = nnls(design / norms, variance * weight)[0] / norms
        model = basis @ powers
    white, _, walk = np.sqrt(powers).tolist()
    deviation = np.sqrt(variance)
    ceiling = deviation * (1.0 + 2.0 * error)
    levels_off = bool(np.any(deviation * (1.0 - 2.0 * error) > 1.3 * white / np.sqrt(tau)))
    rises = walk > 0.0 and bool(np.any(deviation * (1.0 - 2.0 * error) > np.minimum.accumulate(ceiling)))
    return Noise(
        white,
        Term(float(np.sqrt(model.min()) if levels_off else ceiling.min()) / _FLICKER_FLOOR, levels_off),
        Term(walk if rises else float(np.min(ceiling * np.sqrt(3.0 / tau))), rises),
    )


def worst(axes: list[Noise]) -> Noise:
    """One figure for all axes, as filters take it. A term counts as seen if any axis shows it."""

    def largest(terms: list[Term]) -> Term:
        return max([term for term in terms if term.seen] or terms)

    return Noise(
        max(axis.white for axis in axes),
        largest([axis.instability for axis in axes]),
        largest([axis.walk for axis in axes]),
    )
