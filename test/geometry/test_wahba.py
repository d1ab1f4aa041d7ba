import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.wahba import attitude_from_vectors, compass_yaw
from attitude_fusion.kernel import quaternion

TRUE = Rotation.from_euler("xyz", [0.7, -0.5, 2.2])


def test_the_attitude_and_its_covariance_match_scipy():
    random, sd = np.random.default_rng(0), np.array([0.001, 0.002, 0.004, 0.001])
    world = Rotation.random(4, random_state=0).apply([0.0, 0.0, 1.0])
    body = TRUE.inv().apply(world) + random.normal(0.0, sd[:, None], (4, 3))
    body /= np.linalg.norm(body, axis=1, keepdims=True)
    expected, _, sensitivity = Rotation.align_vectors(world, body, sd**-2.0, return_sensitivity=True)
    rotation, covariance = attitude_from_vectors(3.0 * world, body, sd)
    assert quaternion.to_matrix(rotation) == pytest.approx(expected.as_matrix())
    assert covariance == pytest.approx(sensitivity / np.mean(sd**-2.0), abs=0.01 * covariance.max())


def test_the_tilt_compensated_compass():
    field = Rotation.from_rotvec([0.0, 0.0, -0.2]).apply([0.0, 20.0, -45.0])
    assert compass_yaw(TRUE.inv().apply([0.0, 0.0, 9.8]), TRUE.inv().apply(field), 0.2) == pytest.approx(2.2)


@pytest.mark.parametrize(("second", "message"), [([0, 0, -2], "parallel"), ([0, 0, 0], "not all zero")])
def test_degenerate_vectors(second, message):
    with pytest.raises(InputError, match=message):
        attitude_from_vectors([[0, 0, 1], second], [[0, 0, 1], second], 0.01)
