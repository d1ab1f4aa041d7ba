"""The smoother against a dense filter that keeps a copy of an old state, and against the truth."""

import numpy as np
import pytest

from attitude_fusion.analysis.scoring import attitudes_of, errors
from attitude_fusion.estimation.smoothing.smoother import smoothed_steps
from attitude_fusion.kernel import matrix, matrix3, quaternion
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.increments import Increment
from attitude_fusion.kernel.kalman import Reach, measurement_of
from attitude_fusion.kernel.layout import INERTIAL, NAVIGATION, YAW, Block
from attitude_fusion.kernel.types import IDENTITY
from attitude_fusion.recordings.replay import attitude_rows

from support.compasses import SMALL, circling, with_offset
from support.flying import silenced, truth_between

NOW, THEN = slice(0, INERTIAL), slice(INERTIAL, None)


@pytest.mark.parametrize(("of_tilt", "of_yaw", "weight"), [(1, 1, 1), (0, 1, 1), (1, 0, 1), (1, 0.4, 0.7)])
def test_the_past_is_corrected_as_a_copy_of_it_in_the_filter_would_be(of_tilt, of_yaw, weight):
    random, filter = np.random.default_rng(0), Filter(0, IDENTITY, 9.8, 50, 1.0)
    filter.layout.add(Block("imu", INERTIAL - NAVIGATION, 0.06, walk=0.01))
    filter.grow()
    filter.widen(0, NAVIGATION, 0.1)
    filter.journal, limited = (), np.where(np.arange(INERTIAL) == YAW, of_yaw, of_tilt).astype(float)
    covariance, change = np.tile(filter.covariance, (2, 2)), np.zeros(INERTIAL)
    for step in range(1, 9):
        increment = Increment(
            step * 40_000_000, 0.04, (0.01, 0.02, 0.03), (0.1, 0.0, 0.4), *[(1e-3,) * 3] * 2
        )
        filter.advance(filter.predict(increment), increment.angle_variance, increment.velocity_variance)
        transition = np.eye(2 * INERTIAL)
        transition[NOW, NOW] = filter.journal[0].transition.whole().array
        covariance = transition @ covariance @ transition.T
        covariance[NOW, NOW] = filter.covariance
        residual, jacobian = random.normal(0.0, 0.01, 2), random.normal(size=(2, INERTIAL))
        measurement, reach = measurement_of(residual, jacobian, 0.1 * np.eye(2)), limited ** (step % 2)
        measurement.reach = Reach(matrix.of(reach), matrix3.scale(matrix3.UNIT, reach[0]))
        filter.correct(filter.innovate(measurement), weight)
        jacobian = np.hstack([jacobian, 0.0 * jacobian])
        gain = covariance @ jacobian.T @ np.linalg.inv(jacobian @ covariance @ jacobian.T + 0.1 * np.eye(2))
        gain *= weight * np.tile(reach, 2)[:, None]
        left = np.eye(2 * INERTIAL) - gain @ jacobian
        covariance, change = (
            left @ covariance @ left.T + 0.1 * gain @ gain.T,
            change + (gain @ residual)[THEN],
        )
    *_, first = smoothed_steps(filter)
    assert quaternion.difference(first.rot_world_body, IDENTITY) == pytest.approx(change[:3])
    assert first.state[3:NAVIGATION] == pytest.approx(change[3:NAVIGATION])
    assert first.covariance == pytest.approx(covariance[THEN, THEN][:NAVIGATION, :NAVIGATION])


@pytest.mark.parametrize("share", [0.2, 0.3, 0.4, 1.0])
def test_a_heading_that_the_compass_revises_is_revised_from_the_start(share):
    scenario = with_offset(circling(40.0), tuple(share * np.array(SMALL)))
    smoothed = attitudes_of(attitude_rows(scenario.pipeline(smooth=True), scenario.events))
    heading = errors(smoothed, scenario.truth).heading
    assert abs(np.diff(heading)).max() < 0.2
    assert abs(heading).max() < 3.0


def test_a_turn_in_a_gap_does_not_turn_what_came_before_it():
    scenario = silenced(circling(40.0), "imu0", 20.0, 23.0)
    smoothed = attitudes_of(attitude_rows(scenario.pipeline(smooth=True), scenario.events))
    assert abs(errors(smoothed, truth_between(scenario.truth, 0.0, 19.9)).heading).max() < 3.0
