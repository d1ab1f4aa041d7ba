"""Scores each IMU by how well it alone predicts the aids. The one score gives its weight and its verdict.

A misfit is a sum of squared residuals, each over its variance.
"""

import numpy as np

from attitude_fusion.geometry.types import Array

WEIGHT_MEMORY = 10.0  # s: about one phase of a flight, since the best IMU changes with the motion
VERDICT_MEMORY = 2.0  # s: a fault takes about as long to reach the position
# Most of a misfit is the aid's own error, which all IMUs share. So a tenth more is a far worse IMU.
SHARPNESS = 12.0
LEAST_MISFIT = 0.002  # of each residual: below this the aid's stated noise is no guide
FIRST_RESIDUALS = 500  # that count as fitting all alike, so that the weights start even
CLEAR_LEAD = 10.0  # of misfit: odds of 150 to 1
UNDISPUTED_FACTOR = 3.0  # more is asked where the IMUs see no fault in each other; a poor one reaches 1.1
PROBATION = 10.0  # s of fitting again before an IMU returns


class ImuScores:
    def __init__(self, count: int) -> None:
        self.factors = np.ones(count)  # by which each IMU's weight is multiplied
        self.is_out = np.zeros(count, dtype=bool)
        self.is_followed = ~self.is_out  # else its shadow starts again, so that it gets a fresh trial
        self._lasting, self._recent, self._fitting_time = np.zeros((3, count))
        self._lasting_count = self._recent_count = 0.0

    def update(
        self, misfit: Array, count: int, dt: float, is_present: Array, is_disputed: bool, is_biased: Array
    ) -> None:
        """`is_biased` marks those whose rate has lately differed from the mix."""
        slow, quick = max(1.0 - dt / WEIGHT_MEMORY, 0.0), max(1.0 - dt / VERDICT_MEMORY, 0.0)
        self._lasting, self._lasting_count = slow * self._lasting + misfit, slow * self._lasting_count + count
        self._recent, self._recent_count = quick * self._recent + misfit, quick * self._recent_count + count
        if not (is_present & ~self.is_out).any():  # a doubtful IMU is better than none
            self.is_out &= ~is_present
        self._judge(is_present, is_biased | is_disputed, dt)
        in_use = is_present & ~self.is_out
        # One that is away must not return with the good marks of the filter that it copied meanwhile.
        self._lasting[~in_use] = self._lasting[in_use].max()
        lasting = self._lasting + LEAST_MISFIT * (self._lasting_count + FIRST_RESIDUALS)
        if is_disputed:  # one of them is right, and this is how likely each is
            # Aids often beat their stated noise.
            usual = min(lasting.min() / (self._lasting_count + 1.0), 1.0)
            self.factors = np.exp(0.5 * np.minimum(self._recent[in_use].min() - self._recent, 0.0) / usual)
        else:
            self.factors = (lasting.min() / lasting) ** SHARPNESS
        self.factors[self.is_out] = 0.0

    def _judge(self, is_present: Array, differs: Array, dt: float) -> None:
        best = self._recent[is_present & ~self.is_out].min()
        needed = CLEAR_LEAD + best
        needed = np.where(differs, needed, UNDISPUTED_FACTOR * (needed + self._recent_count))
        lead = self._recent - best
        fits = self.is_out & (lead < CLEAR_LEAD + best) & ~differs
        self._fitting_time = (self._fitting_time + dt) * fits
        self.is_followed = is_present & (fits | ~self.is_out)
        self._recent[~self.is_followed] = best
        self.is_out = (self.is_out | (is_present & (lead > needed))) & (self._fitting_time < PROBATION)
