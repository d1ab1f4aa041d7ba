"""The weighted least-squares core that every fit uses, in its batch and recursive forms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from attitude_fusion.kernel.types import Array

_MAD_TO_SD = 1.4826
_OUTLIER_SIGMAS = 4.0


class Estimate(NamedTuple):
    """A parameter that the data do not fix has a huge standard deviation."""

    values: Array
    covariance: Array
    inliers: Array

    @property
    def sd(self) -> Array:
        return np.asarray(np.sqrt(self.covariance.diagonal()))

    def sd_of(self, function: Callable[[Array], Array]) -> Array:
        """The standard deviations of something computed from the parameters, to first order."""
        centre = function(self.values)
        slopes = (
            np.array(
                [(function(self.values + step) - centre).ravel() for step in 1e-6 * np.eye(len(self.values))]
            )
            / 1e-6
        )
        return np.asarray(
            np.sqrt(abs((slopes * (self.covariance @ slopes)).sum(axis=0))).reshape(centre.shape)
        )


def solve(
    residuals: Callable[[Array], Array],
    start: ArrayLike,
    *,
    sd: ArrayLike | None = None,
    robust: bool = False,
) -> Estimate:
    """Minimises the residuals, each over its `sd`. The parameters should be of order one.

    With no `sd` the noise is taken from the residuals. With one, they can only raise it.
    """

    def weighted(values: Array) -> Array:
        return np.asarray(np.ravel(residuals(values) / (1.0 if sd is None else np.asarray(sd))))

    values = np.asarray(start, dtype=float)
    inliers = np.ones(len(weighted(values)), bool)
    if robust:
        for _ in range(2):
            values = least_squares(
                weighted, values, loss="cauchy", f_scale=2.0 * _spread(weighted(values)), max_nfev=40
            ).x
        inliers = abs(weighted(values)) <= _OUTLIER_SIGMAS * _spread(weighted(values))
    result = least_squares(lambda trial: weighted(trial)[inliers], values, max_nfev=100)
    misfit = 2.0 * result.cost / max(int(inliers.sum()) - len(values), 1)
    strengths, axes = np.linalg.eigh(result.jac.T @ result.jac)
    covariance = (axes / np.maximum(strengths, 1e-14 * strengths[-1] + 1e-300)) @ axes.T
    return Estimate(result.x, covariance * max(misfit, 1e-12 if sd is None else 1.0), inliers)


def _spread(residuals: Array) -> float:
    return _MAD_TO_SD * float(np.median(abs(residuals))) + 1e-12


class RecursiveFit:
    """`outputs = inputs @ values`, one row at a time, in constant memory."""

    def __init__(self, inputs: int, outputs: int) -> None:
        self.values = np.zeros((inputs, outputs))
        self.count = 0
        self._spread = 1e8 * np.eye(inputs)
        self._squares = np.zeros(outputs)

    def add(self, inputs: Array, outputs: Array) -> None:
        cross = self._spread @ inputs
        share = 1.0 / (1.0 + inputs @ cross)
        surprise = outputs - inputs @ self.values
        self.values += np.outer(share * cross, surprise)
        self._spread -= np.outer(share * cross, cross)
        self._squares += share * surprise**2
        self.count += 1

    @property
    def sd(self) -> Array:
        noise = self._squares / max(self.count - len(self.values), 1)
        return np.asarray(np.sqrt(np.outer(self._spread.diagonal(), noise)))
