# Compiled by Cython.
"""How far a residual is believed."""

from math import log, sqrt

from attitude_fusion.kernel.kalman import Innovation

GATE = 5.0  # sigmas: a residual beyond this is refused, as PX4 does
SOFT_GATE = 3.0  # sigmas: beyond this it counts for less, since real errors have heavy tails
TAIL_FREEDOM = 8.0  # degrees of a Student-t likelihood: one outlier cannot decide between hypotheses


def weight_of(innovation: Innovation) -> float:
    """By which the gain is multiplied: 1 for most, and 0 for a residual that is refused."""
    slack = max(sqrt(innovation.axes) - sqrt(3.0), 0.0)  # a long residual is longer by chance alone
    if not innovation.sigmas <= GATE + slack:
        return 0.0
    return (SOFT_GATE + slack) / max(innovation.sigmas, SOFT_GATE + slack)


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
