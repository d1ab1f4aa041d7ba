from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from attitude_fusion.analysis.scoring import score
from attitude_fusion.analysis.studies.fault_trial import run_trial
from attitude_fusion.kernel import vector
from attitude_fusion.redundancy.health import State
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.truth import START
from attitude_fusion.simulation.faults import FAULTS, inject
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import coordinated, ramp, sample_times

from support.flying import ONE_IMU, Flown, altered, at_rest, seconds, truth_between

ONSET = START + 20 * SECOND
GROSS = {
    "silence": "no usable data",
    "NaN": "no usable data",
    "stuck": "stuck",
    "gyro step of 20°/s": "gyro y has a bias",
    "noise burst": "is noisy",
    "gyro x reversed": "gyro x is reversed",
    "accelerometer z reversed": "accelerometer z is reversed",
}


@cache
def weaving(count=4, duration=36.0):
    t = sample_times(duration, 50.0)
    airborne = ramp(t, 9.0, 2.0)
    path = coordinated(
        t, 15.0 * ramp(t, 5.0, 4.0), airborne * 0.5 * np.sin(1.9 * t), airborne * 0.1 * np.sin(t)
    )
    return simulate(path, imus=PAPER_IMUS[:count])


@cache
def tried(method, fault):
    scenario = weaving()
    events = inject(scenario.events, "imu0", fault, ONSET) if fault else scenario.events
    trial = run_trial(scenario.pipeline({"method": method}), events)
    return trial, score(trial.attitudes, truth_between(scenario.truth, 20.0)).tilt


def with_fault(scenario, fault, start=ONSET, duration=np.inf, imu="imu0"):
    return replace(scenario, events=list(inject(scenario.events, imu, fault, start, duration)))


@pytest.mark.parametrize("method", [1, 2, 3])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_one_of_four_does_not_show(fault, method):
    trial, tilt = tried(method, fault)
    assert tilt <= 1.5 * tried(method, None)[1] + 0.15
    assert trial.longest_pause <= 3 * 0.02 + 1e-6
    assert list(trial.named) == ["imu0"]
    if fault in GROSS:
        when, why = trial.named["imu0"]
        assert when - ONSET <= 0.5 * SECOND and GROSS[fault] in why


def test_a_small_step_is_named_soon_under_vibration_far_larger():
    scenario = weaving()
    for imu, hertz in enumerate((17.0, 19.3, 21.1, 15.7)):

        def shake(sample, hertz=hertz):
            phase = 2.0 * np.pi * hertz * seconds(sample) + np.arange(3)
            return sample._replace(gyro=vector.of(sample.gyro + np.radians(8.0) * np.sin(phase)))

        scenario = altered(scenario, f"imu{imu}", shake, start=6.0)
    scenario = with_fault(scenario, "gyro step of 4°/s")
    named = run_trial(scenario.pipeline(), scenario.events).named
    assert list(named) == ["imu0"] and named["imu0"][0] - ONSET < 2 * SECOND


@pytest.mark.parametrize("method", [1, 3])
def test_probation_grows_with_each_failure(method):
    scenario = weaving(duration=60.0)
    for start in (15, 25, 40):
        scenario = with_fault(scenario, "gyro step of 20°/s", START + start * SECOND, 1.0)
    pipeline, out = scenario.pipeline({"method": method}), [0.0] * 4
    for event in scenario.events:
        if pipeline.feed(*event) and not (health := pipeline.healths[0]).is_in_use():
            out[health.failures] += 0.02
    assert health.state is State.HEALTHY and health.failures == 3
    assert out[1] + 1.0 < out[2] < out[3] - 2.0


def test_of_two_a_stuck_one_needs_no_vote():
    result = Flown(with_fault(weaving(2), "stuck"))
    assert [health.state for health in result.pipeline.healths] == [State.FAULTY, State.HEALTHY]
    assert result.score(32.0).tilt < 1.0


def test_a_single_imu_carries_on_and_warns():
    result = Flown(with_fault(weaving(1), "stuck"))
    assert "gyro seems stuck" in result.notices
    assert len(result.estimates) == 1800


@pytest.mark.parametrize("imus", [ONE_IMU, PAPER_IMUS[:2], PAPER_IMUS])
@pytest.mark.parametrize("step", [0.01, 0.03, 1.0])
def test_quantised_values_at_rest_are_no_fault(imus, step):
    def quantise(sample):
        gyro, accel = (vector.of(np.round(np.divide(v, step)) * step) for v in (sample.gyro, sample.accel))
        return sample._replace(gyro=gyro, accel=accel)

    result = Flown(altered(simulate(at_rest(15.0), imus=imus), ["imu0", "imu1"], quantise))
    assert "IMU" not in result.notices
