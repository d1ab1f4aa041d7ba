"""Each routine that changes the filter, against the obvious dense NumPy form."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from attitude_fusion.kernel import matrix, matrix3, quaternion
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.increments import Increment, integrate
from attitude_fusion.kernel.kalman import Reach, measurement_of
from attitude_fusion.kernel.layout import ACCEL_BIAS, GYRO_BIAS, INERTIAL, NAVIGATION, VELOCITY, YAW, Block
from attitude_fusion.kernel.prediction import fuse_predictions, navigation_rows
from attitude_fusion.kernel.requests import Reset, Wander, Widen
from attitude_fusion.kernel.samples import ImuSample
from attitude_fusion.kernel.shadows import Shadows
from attitude_fusion.kernel.types import ZERO

WORLD, KEPT, LIMITED, SIZE = INERTIAL, INERTIAL + 3, INERTIAL + 4, INERTIAL + 5
INCREMENT = Increment(
    40_000_000, 0.04, (0.01, -0.02, 0.015), (0.05, 0.02, 0.42), (1.0, 2.0, 3.0), (4.0, 5.0, 6.0)
)


def fresh():
    filter = Filter(0, quaternion.from_euler(0.3, -0.2, 1.0), 9.8, 50, 1.0)
    filter.layout.add(Block("imu", INERTIAL - NAVIGATION, 0.06, walk=0.01))
    filter.layout.add(Block("wind", 3, 1.0, memory=2.0, in_world=True))
    filter.layout.add(Block("iron", 1, 1.0, is_kept=True))
    filter.layout.add(Block("delay", 1, 1.0, value=0.1, least=-5.0, most=5.0))
    filter.grow()
    filter.widen(0, NAVIGATION, 0.1)
    return filter


def observed(rows, seed=0):
    random = np.random.default_rng(seed)
    root = random.normal(size=(rows, rows))
    return random.normal(0.0, 0.1, rows), random.normal(size=(rows, SIZE)), root @ root.T + np.eye(rows)


@pytest.fixture
def filter():
    """Every state is tied to every other."""
    made = fresh()
    made.correct(made.innovate(measurement_of(*observed(8, seed=1))), 1.0)
    made.advance(made.predict(INCREMENT), ZERO, ZERO)
    return made


def test_integration_composes_the_rotations():
    random = np.random.default_rng(0)
    rates, forces = random.normal(0.0, 3.0, (2, 8, 3))
    samples = [ImuSample((n + 1) * 5_000_000, tuple(rates[n]), tuple(forces[n])) for n in range(8)]
    rotation, velocity = Rotation.identity(), np.zeros(3)
    for rate, force in zip(rates, forces, strict=True):
        velocity += 0.005 * (rotation * Rotation.from_rotvec(0.0025 * rate)).apply(force)
        rotation *= Rotation.from_rotvec(0.005 * rate)
    increment = integrate(0, samples)
    assert increment.angle == pytest.approx(rotation.as_rotvec())
    assert Rotation.from_rotvec(0.5 * rotation.as_rotvec()).apply(increment.velocity) == pytest.approx(
        velocity
    )


def test_propagation(filter):
    step, before = filter.predict(INCREMENT), filter.covariance
    transition = np.eye(SIZE)
    transition[WORLD:KEPT] *= np.exp(-0.04 / 2.0)
    transition[:NAVIGATION, :INERTIAL] = navigation_rows(step).array
    to_world = quaternion.to_matrix(step.rot_world_middle)
    own = (to_world @ np.diag(v) @ to_world.T for v in (step.angle_variance, step.velocity_variance))
    noise = block_diag(*own, 0.04 * np.diag([0.0] * 3 + [0.01**2] * 18 + [1.0] * 3 + [0.0] * 2))
    filter.advance(step, step.angle_variance, step.velocity_variance)
    assert filter.covariance == pytest.approx(transition @ before @ transition.T + noise)
    assert (filter.covariance == filter.covariance.T).all()


def test_equal_predictions_fuse_into_one_with_half_the_noise(filter):
    step = filter.predict(INCREMENT)
    fused = fuse_predictions([step, step])
    assert fused.rot_world_body + fused.thrust_world == pytest.approx(step.rot_world_body + step.thrust_world)
    assert fused.angle_variance == pytest.approx((0.5, 1.0, 1.5))


@pytest.mark.parametrize("rows", [1, 2, 3, 7])
@pytest.mark.parametrize(("weight", "is_limited"), [(1.0, False), (0.6, False), (1.0, True)])
def test_the_update(filter, rows, weight, is_limited):
    residual, jacobian, noise = observed(rows)
    measurement, state, before = measurement_of(residual, jacobian, noise), filter.state, filter.covariance
    expected = jacobian @ before @ jacobian.T + noise
    gain = weight * before @ jacobian.T @ np.linalg.inv(expected)
    if is_limited:
        mask, axis = np.arange(SIZE) % 2.0, (0.6, 0.0, 0.8)
        measurement.reach, projection = Reach(matrix.of(mask), matrix3.outer(axis, axis)), np.diag(mask)
        projection[GYRO_BIAS:ACCEL_BIAS, GYRO_BIAS:ACCEL_BIAS] = np.outer(axis, axis)
        gain = projection @ gain
    innovation = filter.innovate(measurement)
    assert innovation.sigmas**2 == pytest.approx(residual @ np.linalg.solve(expected, residual))
    assert innovation.log_determinant == pytest.approx(np.linalg.slogdet(expected)[1])
    filter.correct(innovation, weight)
    left = np.eye(SIZE) - gain @ jacobian
    assert filter.covariance == pytest.approx(left @ before @ left.T + gain @ noise @ gain.T)
    assert filter.state[3:] == pytest.approx((state + gain @ residual)[3:])


@pytest.mark.parametrize("of_yaw", [0.0, 0.4, 1.0])
def test_a_limited_update_does_not_make_a_rolling_body_slide(filter, of_yaw):
    """Its speed across, and the force across that it cannot explain, change as with the whole update."""
    filter.reset(VELOCITY, (12.0, -9.0, 0.0), 1.0)
    filter.velocity_in_body, velocity = True, np.array(filter.vector(VELOCITY))
    up, swing = np.array(quaternion.up_in_body(filter.rot_world_body)), np.cross((0.0, 0.0, 1.0), velocity)
    mask, projection = np.where(np.arange(SIZE) == YAW, of_yaw, 1.0), np.eye(3) - np.outer(up, up)
    slides = []
    for reach in (None, Reach(matrix.of(mask), tuple(projection.flat))):
        twin, measurement = filter.copy(), measurement_of(*observed(3))
        measurement.reach = reach
        twin.correct(twin.innovate(measurement), 1.0)
        change, turn = (
            twin.state - filter.state,
            quaternion.difference(twin.rot_world_body, filter.rot_world_body),
        )
        force = (up @ change[GYRO_BIAS:ACCEL_BIAS]) * swing + np.cross(turn, (0.0, 0.0, filter.gravity))
        slides.append([*(change[VELOCITY : VELOCITY + 3] - turn[2] * swing), *force])
    assert slides[1] == pytest.approx(slides[0])


def test_a_turn_takes_the_vectors_in_the_world_along(filter):
    state, before, transition = filter.state, filter.covariance, np.eye(SIZE)
    for first in (0, VELOCITY, WORLD):
        transition[first : first + 3, first : first + 3] = Rotation.from_euler("z", 0.7).as_matrix()
    transition[YAW, YAW] = 0.0
    filter.turn(0.7, 0.5, True)
    assert filter.state == pytest.approx(transition @ state)
    assert filter.covariance == pytest.approx(
        transition @ before @ transition.T + np.diag(np.eye(SIZE)[YAW] / 4)
    )


def test_requests(filter):
    expected = filter.covariance
    expected[4:6], expected[:, 4:6] = 0.0, 0.0
    expected[[4, 5, 7], [4, 5, 7]] += 2.0, 2.0, 3.0
    for request in (Reset(4, (1.0, 2.0), 2.0), Widen(7, 1, 3.0), Wander(KEPT, 1, 25.0)):
        filter.grant(request)
    assert filter.covariance == pytest.approx(expected) and filter.state[4:6] == pytest.approx((1.0, 2.0))
    filter.advance(filter.predict(INCREMENT), ZERO, ZERO)
    assert filter.variance(KEPT) == pytest.approx(expected[KEPT, KEPT] + 1.0)


def test_a_block_says_what_starting_over_does_to_it_and_how_far_it_may_go(filter):
    filter.shift(matrix.of(100.0 * np.eye(SIZE)[LIMITED]))
    kept = filter.value(KEPT)
    assert filter.value(LIMITED) == 5.0
    filter.start_over()
    assert filter.state[NAVIGATION:].tolist() == [0.0] * 21 + [kept, 0.1]


def test_a_copy_shares_nothing(filter):
    twin, state, covariance, then = filter.copy(), filter.state, filter.covariance, filter.moment(0.03)
    twin.layout.add(Block("another", 1, 1.0))
    twin.grow()
    twin.advance(twin.predict(INCREMENT), (1.0, 1.0, 1.0), ZERO)
    assert (filter.state == state).all() and (filter.covariance == covariance).all()
    assert filter.moment(0.03) == then and filter.layout.size == SIZE


def test_a_moved_prior_gives_what_starting_there_would_have():
    late, early, bias = fresh(), fresh(), (0.05, -0.02, 0.03)
    early.shift(matrix.of(np.array(bias) @ np.eye(SIZE)[ACCEL_BIAS : ACCEL_BIAS + 3]))
    for seed in range(2):
        measured, jacobian, noise = observed(1, seed)
        jacobian[:, :3] = 0.0
        for each in (late, early):
            each.correct(
                each.innovate(measurement_of(measured - jacobian @ each.state, jacobian, noise)), 1.0
            )
    late.move_prior(ACCEL_BIAS, bias, 0.06**2)
    assert late.state == pytest.approx(early.state, abs=1e-12)


def test_a_shadow_is_the_filter_that_started_elsewhere(filter):
    twin, change = filter.copy(), np.r_[ZERO, np.random.default_rng(0).normal(0.0, 1e-6, SIZE - 3)]
    twin.shift(matrix.of(change))
    filter.shadows = Shadows(1, SIZE, 9.0)
    filter.shadows.errors = matrix.of(change)
    measured, jacobian, noise = observed(3)
    jacobian[:, :3] = 0.0
    for each in (filter, twin):
        each.correct(each.innovate(measurement_of(measured - jacobian @ each.state, jacobian, noise)), 1.0)
    assert filter.shadows.errors[0, 3:] == pytest.approx((twin.state - filter.state)[3:], abs=1e-12)
