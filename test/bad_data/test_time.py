from dataclasses import replace

import numpy as np
import pytest

from attitude_fusion.preprocessing.stamps import ClockSteps
from attitude_fusion.recordings.replay import attitude_rows
from attitude_fusion.samples import SECOND
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import ONE_IMU, Flown, altered, seconds, silenced
from support.spoiling import clean, clean_result, difference_from_clean, restamped, shifted


@pytest.mark.parametrize("source", ["imu0", "mag", "gps.velocity"])
def test_zero_stamps(source):
    result = Flown(restamped(clean(), source, lambda t: 0))
    assert difference_from_clean(result) < 1e-4
    assert result.notices.count("has no stamps") == 1


def test_stamps_of_whole_seconds():
    result = Flown(restamped(clean(), "imu0", lambda t: t // SECOND * SECOND))
    assert "repeats its stamps" in result.notices
    assert np.diff(result.attitudes.t[1:]) == pytest.approx(0.02, abs=1e-5) and len(result.estimates) > 1580


def test_repeated_swapped_and_wild_stamps():
    events = [(source, sample, sample.t) for source, sample in clean().events]
    imu = [index for index, event in enumerate(events) if event[0] == "imu0"]
    for index in imu[300::100]:
        source, sample, arrival = events[index]
        offset = {0: 0, 1: -SECOND // 10, 2: 3600 * SECOND, 3: -3600 * SECOND}[index % 4]
        events.append((source, sample._replace(t=sample.t + offset), arrival + 1))
    result = Flown(replace(clean(), events=sorted(events, key=lambda event: event[2])))
    assert len(result.estimates) == 1600 and difference_from_clean(result) < 0.01
    assert sum(result.pipeline.notices.skipped["imu0"].values()) == 13


@pytest.mark.parametrize("skew", [3.0, -3.0, 12.0, -12.0])
@pytest.mark.parametrize(("source", "imus"), [("mag", 1), ("gps.velocity", 1), ("imu0", 2), ("imu1", 3)])
def test_one_clock_is_off(source, imus, skew):
    result = Flown(restamped(clean(imus), source, shifted(skew)))
    assert difference_from_clean(result, imus=imus) < 0.01
    assert f"'{source}' is {abs(skew):.1f} s {'ahead of' if skew > 0 else 'behind'}" in result.notices


@pytest.mark.parametrize(("source", "imus"), [("gps.fix", 1), ("imu0", 3)])
def test_a_clock_that_switches_on_the_way(source, imus):
    result = Flown(restamped(clean(imus), source, shifted(-18.0), start=15.0))
    assert len(result.estimates) >= 1599 and difference_from_clean(result, imus=imus) < 0.2


@pytest.mark.parametrize("imus", [1, 3])
@pytest.mark.parametrize("arrival_loops", [True, False])
def test_both_passes_of_a_looping_bag_match(imus, arrival_loops):
    once = clean(imus).events
    again = [(source, sample, sample.t + (not arrival_loops) * 33 * SECOND) for source, sample in once]
    result = Flown(replace(clean(imus), events=once + again))
    rotations = result.attitudes.rot_world_body
    assert rotations[1600:] == pytest.approx(rotations[:1600], abs=1e-5)
    assert "jumped back" in result.notices


def test_a_looping_bag_is_smoothed_pass_by_pass():
    rows = list(attitude_rows(clean().pipeline(smooth=True), clean().events * 2))
    assert np.array([row[1] for row in rows[1600:]]) == pytest.approx(
        np.array([row[1] for row in rows[:1600]]), abs=1e-5
    )


@pytest.mark.parametrize("period", [SECOND, SECOND // 50_000])
def test_a_rate_past_the_limits_is_refused(period):
    samples = [sample for source, sample in clean().events if source == "imu0"]
    events = [("imu0", sample._replace(t=samples[0].t + n * period)) for n, sample in enumerate(samples)]
    result = Flown(replace(clean(), events=events))
    assert "outside 4 Hz to 10 kHz" in result.notices and len(result.estimates) <= 500


def test_a_pause_changes_nothing():
    events = [
        (source, sample, sample.t + 60 * SECOND * (seconds(sample) > 15.01))
        for source, sample in clean(3).events
    ]
    result = Flown(replace(clean(3), events=events))
    assert difference_from_clean(result, imus=3) < 1e-4 and result.notices == clean_result(3).notices


@pytest.mark.parametrize(("gap", "everything"), [(8.0, True), (8.0, False), (0.6, False)])
def test_a_gap_is_not_integrated(gap, everything):
    whole = simulate(flight(75.0), imus=ONE_IMU)
    result = Flown(
        silenced(whole, {source for source, _ in whole.events} if everything else "imu0", 28.0, 28.0 + gap)
    )
    assert f"a gap of {gap:.1f} s" in result.notices
    assert result.errors(28.0 + gap + 4.0).tilt.max() < 5.0
    assert result.score(60.0).total < 1.5


@pytest.mark.parametrize("step", [0.2, 0.4, -0.3])
def test_a_small_step_of_the_imus_clock_does_not_pass_for_motion(step):
    scenario = simulate(flight(45.0), imus=ONE_IMU)
    shifted = altered(scenario, "imu0", lambda s: s._replace(t=s.t + round(step * SECOND)), 35.0)
    events = [(*event, true[1].t) for event, true in zip(shifted.events, scenario.events, strict=True)]
    result = Flown(replace(scenario, events=events))
    assert result.errors(35.0).tilt.max() < Flown(scenario).errors(35.0).tilt.max() + 0.01
    assert "has stepped" in result.notices


@pytest.mark.parametrize("arrival", [lambda t: t, lambda t: max(t, 5.5) if t > 5.0 else t, lambda t: 0.1 * t])
def test_lost_samples_are_no_step_of_the_clock_even_in_a_backlog_or_a_fast_replay(arrival):
    steps = ClockSteps()
    for t in (t for t in np.arange(1.0, 8.0, 0.01) if not 5.1 < t < 5.4):
        steps.time_of(round(t * SECOND), round(arrival(t) * SECOND))
        assert steps.shift == 0
