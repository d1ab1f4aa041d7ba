"""Numerical Jacobians of whatever depends on a navigator's state."""

import numpy as np

from attitude_fusion.kernel import matrix

NUDGE = 1e-6


def nudged(navigator, change):
    twin = navigator.copy()
    twin.filter.shift(matrix.of(change))
    return twin


def numeric_jacobian(function, navigator):
    base, changes = function(navigator.copy()), NUDGE * np.eye(navigator.filter.size())
    return np.array([(function(nudged(navigator, change)) - base) / NUDGE for change in changes]).T
