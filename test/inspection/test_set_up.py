"""Each kind of fault in the set-up is found from the data, and only where there is one."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from attitude_fusion.analysis.scoring import attitudes_of, score
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import Harm, Remark
from attitude_fusion.kernel import vector
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.replay import attitude_rows
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import ramp
from attitude_fusion.status import Level

from support.flying import CALIBRATED_IMU, altered, truth_between, turning_in_place
from support.inspecting import inspected_live
from support.simulated import InMemory


@cache
def waved():
    def euler(t):
        return [
            ramp(t, 3.0, 2.0) * size * np.sin(rate * t) for size, rate in ((0.6, 1.1), (0.5, 0.7), (1.5, 0.4))
        ]

    imu = replace(CALIBRATED_IMU[0], rotation=(0.0, 0.0, 0.0), position=(0.0, 0.0, 0.0))
    return simulate(turning_in_place(40.0, euler), imus=[imu], gps=None, barometer=False, hard_iron=0.0)


def spoiled(source, half, change):
    return altered(
        waved(), source, lambda s: s._replace(**{half: vector.of(change(np.array(getattr(s, half))))})
    )


FAULTS = {
    "imu0.gyro_axes": lambda: spoiled("imu0", "gyro", lambda v: v * (1, 1, -1)),
    "imu0.gyro_scale": lambda: spoiled("imu0", "gyro", lambda v: 4.0 * v),
    "imu0.gyro_unit": lambda: spoiled("imu0", "gyro", np.degrees),
    "imu0.accel_unit": lambda: spoiled("imu0", "accel", lambda v: v / 9.80665),
    "imu0.accel_axes": lambda: spoiled("imu0", "accel", lambda v: v * (-1, 1, 1)),
    "mag.axes": lambda: spoiled("mag", "field", lambda v: v[[1, 0, 2]] * (1, 1, -1)),
}


def replayed(scenario, parameters=None):
    plan = Plan(InMemory(scenario.messages()), Configuration({"declination": -0.16, **(parameters or {})}))
    rows = attitude_rows(Pipeline(plan.settings, plan.mounts()), plan.events())
    error = score(attitudes_of(rows), truth_between(scenario.truth, 10.0))
    return error, [text for text in plan.take_notices() if not isinstance(text, Remark)]


def test_a_sound_recording_gets_no_finding():
    error, warnings = replayed(waved())
    assert not warnings and error.total < 1.0


@pytest.mark.parametrize("parameter", FAULTS)
def test_a_fault_is_put_right_and_its_parameter_is_named(parameter):
    error, warnings = replayed(FAULTS[parameter]())
    assert error.total < 1.0
    assert len(warnings) == 1 and f"'{parameter}'" in warnings[0]


def test_what_the_user_sets_wins():
    error, warnings = replayed(FAULTS["imu0.gyro_axes"](), {"imu0.gyro_axes": "x,y,z"})
    assert error.total > 5.0 and not any("gyro_axes" in text for text in warnings)


def test_live_it_advises_and_changes_nothing():
    scenario = FAULTS["imu0.gyro_axes"]()
    status, pipeline = inspected_live(scenario)
    assert status.level is Level.ERROR and "imu0.gyro_axes" in status.message and "x,y,-z" in status.message
    assert pipeline.notices.harm is Harm.ATTITUDE and pipeline.settings.imu["imu0"].gyro_axes == "x,y,z"
    estimate = [e for event in scenario.events[:500] for e in pipeline.feed(*event)][-1]
    assert estimate.solution.covariance[0, 0] > 0.2 and estimate.solution.heading.value == "relative"
