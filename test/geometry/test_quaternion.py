import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attitude_fusion.geometry.mounts import MountTree, Pose
from attitude_fusion.geometry.wahba import solve_wahba
from attitude_fusion.kernel import quaternion

ROTATIONS = [*Rotation.random(20, random_state=1), *Rotation.create_group("O")]


def wxyz(rotation):
    return tuple(np.roll(rotation.as_quat(), 1).tolist())


def test_operations_match_scipy():
    other, point = ROTATIONS[0], (0.3, -1.0, 2.0)
    for rotation in ROTATIONS:
        q, matrix = wxyz(rotation), pytest.approx(rotation.as_matrix(), abs=1e-7)
        assert quaternion.to_matrix(q) == matrix
        assert quaternion.to_matrix(quaternion.from_matrix(rotation.as_matrix())) == matrix
        assert quaternion.to_matrix(quaternion.from_rotvec(tuple(rotation.as_rotvec()))) == matrix
        assert Rotation.from_rotvec(quaternion.to_rotvec(q)).as_matrix() == matrix
        assert quaternion.rotate(q, point) == pytest.approx(rotation.apply(point))
        product = quaternion.multiply(q, wxyz(other))
        assert quaternion.to_matrix(product) == pytest.approx((rotation * other).as_matrix())


def test_euler_angles_match_scipy():
    for rotation in ROTATIONS[:20]:
        angles = rotation.as_euler("xyz")
        assert quaternion.to_euler(wxyz(rotation)) == pytest.approx(angles)
        assert quaternion.to_matrix(quaternion.from_euler(*angles)) == pytest.approx(rotation.as_matrix())


def test_euler_deviations_match_sampling():
    rotation, sd = Rotation.from_euler("xyz", [0.4, 0.9, -2.0]), np.array([0.01, 0.002, 0.005])
    noisy = Rotation.from_rotvec(np.random.default_rng(0).normal(0, sd, (20000, 3))) * rotation
    predicted = quaternion.euler_deviations(wxyz(rotation), np.diag(sd**2))
    assert predicted == pytest.approx(noisy.as_euler("xyz").std(axis=0), rel=0.03)


def test_wahba_matches_scipy():
    random = np.random.default_rng(2)
    body, weights = random.normal(size=(5, 3)), random.uniform(0.1, 3, 5)
    world = ROTATIONS[3].apply(body) + random.normal(0, 0.1, (5, 3))
    expected = Rotation.align_vectors(world, body, weights)[0].as_matrix()
    assert quaternion.to_matrix(solve_wahba(world, body, weights)) == pytest.approx(expected)


def test_mounts_are_found_across_branches_and_slashes():
    tree = MountTree()
    tree.add("chassis", "base_link", Pose(position=(1.0, 0.0, 0.0)))
    tree.add("/chassis", "mast", Pose(quaternion.about_z(np.pi / 2), (0.0, 0.0, 2.0)))
    tree.add("mast", "imu", Pose(position=(1.0, 0.0, 0.0)))
    pose = tree.lookup("base_link", "/imu")
    assert pose.position == pytest.approx((-1.0, 1.0, 2.0))
    assert quaternion.to_euler(pose.rotation) == pytest.approx((0.0, 0.0, np.pi / 2))
    assert tree.lookup("base_link", "elsewhere") is None
