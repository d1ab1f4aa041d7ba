"""How far a residual is believed."""

import numpy as np
import pytest
from scipy.stats import chi2

from attitude_fusion.estimation.aiding.gate import LEAST_SPREAD, next_spread, size_of, weight_of
from attitude_fusion.kernel.kalman import innovate, measurement_of
from attitude_fusion.kernel.matrix import zeros


def innovation_of(residual):
    axes = len(residual)
    return innovate(zeros(axes, axes), measurement_of(residual, np.eye(axes), np.eye(axes)))


@pytest.mark.parametrize("axes", [1, 3, 6])
def test_the_median_residual_has_a_size_of_one(axes):
    residual = np.full(axes, np.sqrt(chi2.median(axes) / axes))
    assert size_of(innovation_of(residual)) == pytest.approx(1.0, abs=0.04)


@pytest.mark.parametrize("sd", [0.1, 1.0])
def test_steady_noise_keeps_its_weight_and_a_sudden_residual_does_not(sd):
    spread, weights = 1.0, []
    for residual in np.random.default_rng(0).normal(0.0, sd, (1000, 3)):
        innovation = innovation_of(residual)
        weights.append(weight_of(innovation, spread))
        spread = next_spread(spread, LEAST_SPREAD, innovation, 0.1)
    assert np.mean(weights) > 0.98 and spread == pytest.approx(sd, rel=0.4)
    assert weight_of(innovation_of([20.0 * sd, 0.0, 0.0]), spread) < 0.25


def test_after_a_long_standstill_usual_residuals_have_their_weight_back_in_three_seconds():
    spread, usual = 1.0, innovation_of([1.0])
    for innovation in [innovation_of([0.0])] * 1000 + [usual] * 30:
        spread = next_spread(spread, LEAST_SPREAD, innovation, 0.1)
    assert weight_of(usual, spread) == 1.0
