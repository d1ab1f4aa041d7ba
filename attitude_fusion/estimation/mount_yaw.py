# Compiled by Cython.
"""Most IMUs point ahead within a degree or two. One that does not must not bend the heading."""

from attitude_fusion.estimation.aiding.body_velocity import AXLE
from attitude_fusion.estimation.aiding.gate import SOFT_GATE
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.layout import ATTITUDE, YAW


def widened_prior(filter: Filter, prior_variance: float) -> float:
    """Widens the prior of the mount's yaw if the data have pulled it too far, and returns its variance."""
    place = filter.layout.place_of(AXLE)
    if place is None:
        return prior_variance
    square: float = filter.value(place) ** 2
    if square < max(SOFT_GATE**2 * (prior_variance - filter.variance(place)), prior_variance):
        return prior_variance
    # The course is known, so the heading may be off by as much as the mount.
    added, jacobian = 4.0 * square, filter.blank_jacobian(3)
    jacobian.put(YAW, place, -1.0)
    filter.widen_with(place, 1, added, ATTITUDE, jacobian)
    return prior_variance + added
