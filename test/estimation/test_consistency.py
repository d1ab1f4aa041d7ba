"""The reported uncertainty against the true error, and the smoother against the filter."""

import numpy as np
import pytest

from attitude_fusion.analysis.scoring import attitudes_of, errors, score
from attitude_fusion.kernel import quaternion
from attitude_fusion.recordings.replay import attitude_rows
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import silenced


def error_over_sigma(rows, truth):
    rows = list(rows)
    sigma = np.degrees([quaternion.euler_deviations(row[1], row[2][:3, :3]) for row in rows])
    return errors(attitudes_of(rows), truth).euler[-len(rows) :] / sigma


@pytest.mark.parametrize(("method", "lowest", "seeds"), [(1, 0.7, 6), (2, 0.7, 6), (3, 0.5, 6)])
def test_the_covariance_is_honest(method, lowest, seeds):
    scenarios = [simulate(flight(90.0), seed) for seed in range(seeds)]
    ratios = [
        error_over_sigma(attitude_rows(s.pipeline({"method": method}), s.events), s.truth) for s in scenarios
    ]
    assert lowest < np.sqrt(np.mean(np.square(ratios))) < 1.4


@pytest.mark.parametrize("method", [1, 2, 3])
def test_the_smoother_beats_the_filter_and_knows_by_how_much(method):
    scenario = simulate(flight(60.0))
    filtered = list(attitude_rows(scenario.pipeline({"method": method}), scenario.events))
    smoothed = list(attitude_rows(scenario.pipeline({"method": method}, smooth=True), scenario.events))
    assert [row[0] for row in smoothed] == [row[0] for row in filtered]
    assert (
        score(attitudes_of(smoothed), scenario.truth).total
        < 0.5 * score(attitudes_of(filtered), scenario.truth).total
    )
    assert 0.3 < np.sqrt(np.mean(error_over_sigma(smoothed, scenario.truth) ** 2)) < 1.4


def test_the_smoother_carries_a_heading_found_later_back_to_the_start():
    scenario = silenced(simulate(flight(60.0)), "mag")
    smoothed = attitudes_of(attitude_rows(scenario.pipeline(smooth=True), scenario.events))
    assert abs(errors(smoothed, scenario.truth).heading).max() < 2.0
