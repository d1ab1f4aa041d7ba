import numpy as np
import pytest

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.kalman import Measurement
from attitude_fusion.estimation.state import ACCEL_BIAS, StateLayout
from attitude_fusion.geometry.types import IDENTITY
from attitude_fusion.parameters.settings import FilterSettings


def test_a_moved_prior_gives_what_starting_there_would_have():
    random, bias = np.random.default_rng(0), np.array([0.05, -0.02, 0.03])
    late, early = (Filter(StateLayout(FilterSettings()), 0, IDENTITY, None) for _ in range(2))
    early.state[ACCEL_BIAS] = bias
    for _ in range(2):
        jacobian, measured = random.normal(0.0, 1.0, (1, len(late.state))), random.normal(0.0, 0.05, 1)
        for filter in (late, early):
            assert filter.correct(
                Measurement(measured - jacobian @ filter.state, jacobian, 0.01 * np.eye(1))
            ).accepted
    late.move_prior(ACCEL_BIAS, bias)
    assert late.state == pytest.approx(early.state, abs=1e-12)
    assert late.covariance == pytest.approx(early.covariance)
