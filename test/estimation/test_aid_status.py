import numpy as np
import pytest

from attitude_fusion.estimation.aiding.status import AidStatus
from attitude_fusion.kernel.kalman import innovate, measurement_of
from attitude_fusion.kernel.matrix import zeros


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_innovations_of_twice_their_stated_size_score_four(axes):
    status = AidStatus("aid", True)
    for residual in np.random.default_rng(0).normal(0.0, 2.0, (10_000, axes)):
        status.weigh(innovate(zeros(1, 1), measurement_of(residual, np.zeros((axes, 1)), np.eye(axes))), 0.0)
    assert status.innovation_ratio() == pytest.approx(4.0, rel=0.08)
