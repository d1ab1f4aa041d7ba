# Compiled by Cython.
"""How far a residual is believed."""

from math import exp, log, sqrt

from attitude_fusion.kernel.kalman import Innovation

GATE = 5.0  # sigmas: a residual beyond this is refused, as PX4 does
SOFT_GATE = 3.0  # sigmas: beyond this it counts for less, since real errors have heavy tails
TAIL_FREEDOM = 8.0  # degrees of a Student-t likelihood: one outlier cannot decide between hypotheses
SPREAD_TIME = 1.0  # s in which the usual size of an aid's residuals can change by a factor of e
LEAST_SPREAD = 0.03  # sigmas, for a sensor whose stated noise is mostly an allowance for errors that last


def weight_of(innovation: Innovation, spread: float) -> float:
    """By which the gain is multiplied: 1 for most, and 0 for a residual that is refused.

    `spread` is the usual size of the aid's residuals, by which a sudden one stands out.
    """
    slack = max(sqrt(innovation.axes) - sqrt(3.0), 0.0)  # a long residual is longer by chance alone
    if not innovation.sigmas <= GATE + slack:
        return 0.0
    return (SOFT_GATE + slack) / max(innovation.sigmas / spread, SOFT_GATE + slack)


def size_of(innovation: Innovation) -> float:
    """The squared residual over the median of its χ² law, which is by Wilson and Hilferty."""
    root = 1.0 - 2.0 / (9.0 * innovation.axes)
    return innovation.sigmas * innovation.sigmas / (innovation.axes * root * root * root)


def next_spread(spread: float, least: float, innovation: Innovation, dt: float) -> float:
    """It follows the median, so that an outlier moves it no more than any other residual."""
    step = dt / SPREAD_TIME if size_of(innovation) > spread * spread else -dt / SPREAD_TIME
    return min(max(spread * exp(step), least), 1.0)


def log_likelihood_of(innovation: Innovation) -> float:
    surprise = log(1.0 + innovation.sigmas * innovation.sigmas / TAIL_FREEDOM)
    return -0.5 * (innovation.log_determinant + (TAIL_FREEDOM + innovation.axes) * surprise)


def gross_misfit_of(innovation: Innovation) -> float:
    """The log-likelihood that is lost beyond the soft gate."""
    ratio = (TAIL_FREEDOM + innovation.sigmas * innovation.sigmas) / (TAIL_FREEDOM + SOFT_GATE * SOFT_GATE)
    return -0.5 * (TAIL_FREEDOM + innovation.axes) * log(max(ratio, 1.0))


def log_density(residual: float, variance: float) -> float:
    """Likewise, on one axis."""
    surprise = log(1.0 + residual * residual / (variance * TAIL_FREEDOM))
    return -0.5 * (log(variance) + (TAIL_FREEDOM + 1.0) * surprise)
