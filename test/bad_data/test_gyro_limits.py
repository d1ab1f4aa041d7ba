"""One IMU survives its own faults."""

from dataclasses import replace

import numpy as np
import pytest

from attitude_fusion.configuration.building import build_settings
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.preprocessing.spikes import SpikeBridge
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight, ramp

from support.flying import CALIBRATED_IMU, ONE_IMU, Flown, altered, seconds, silenced, turning_in_place
from support.shared import shared

RANGE = np.radians(250.0)
LIMITS = {
    "clips": lambda rate: np.clip(rate, -RANGE, RANGE),
    "wraps": lambda rate: (np.array(rate) + RANGE) % (2.0 * RANGE) - RANGE,
}


def swaying(axis=0, flick=0.0):
    def euler(t):
        angles = [0.2 * np.sin(rate * t) for rate in (1.3, 0.9, 0.7)]
        angles[axis] = angles[axis] + flick * ramp(t, 8.0, 0.25)
        return angles

    imu = replace(CALIBRATED_IMU[0], rotation=(0.0, 0.0, 0.0), position=(0.0, 0.0, 0.0))
    return simulate(
        turning_in_place(12.0, euler, 200.0), imus=[imu], gps=None, barometer=False, hard_iron=0.0
    )


def is_covered(result, start, end):
    estimates = [e for e in result.estimates if start <= seconds(e) < end]
    sd = np.degrees(np.sqrt([e.solution.covariance[:3, :3].trace() for e in estimates]))
    return (
        result.errors(start, end).total[: len(sd)] < 3.0 * sd[: len(result.errors(start, end).total)]
    ).all()


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize(("axis", "flick"), [(0, 1.4), (0, 2.6), (2, 1.6)])
def test_a_lost_turn_is_owned_up_to_at_once_and_made_good_within_two_seconds(limit, axis, flick):
    scenario = altered(swaying(axis, flick), "imu0", lambda s: s._replace(gyro=tuple(LIMITS[limit](s.gyro))))
    result = Flown(scenario, {"declination": -0.16})
    assert "clipping" in result.notices
    assert is_covered(result, 8.25, 12.0)
    assert result.errors(10.25).total.max() < 1.5


def test_a_fast_flick_within_the_range_is_no_fault():
    result = Flown(swaying(0, 2.6), {"declination": -0.16})
    assert not result.warnings and result.errors(8.5).total.max() < 1.5


@pytest.mark.parametrize(("half", "jump"), [("gyro", RANGE), ("gyro", -8.0 * RANGE), ("accel", 157.0)])
def test_a_flipped_bit_is_bridged(half, jump):
    def flip(sample):
        x, y, z = getattr(sample, half)
        return (
            sample._replace(**{half: (x, y + jump, z)}) if round(200 * seconds(sample)) % 300 == 7 else sample
        )

    result, clean = Flown(altered(swaying(), "imu0", flip, 1.0)), Flown(swaying())
    assert "no body could follow" in result.notices
    assert result.score(2.0).total < clean.score(2.0).total + 0.05


@pytest.mark.parametrize("name", ["broad_21", "broad_24"])
def test_real_fast_spins_and_taps_are_no_faults(name):
    pipeline = Pipeline(build_settings({"imu.rotation": [0, 0, 0]}))
    with Bag(shared(f"recordings/{name}")) as bag:
        for _, arrival, sample in bag.messages(["/imu0/data_raw"]):
            pipeline.imus["imu"].process(sample, arrival)
    assert not pipeline.notices.take()


def test_a_jump_that_lasts_loses_nothing():
    bridge, readings = SpikeBridge(2.0, 0.2), [(0.0, 0.0, 0.0)] * 3 + [(5.0, 0.0, 0.0)] * 3
    assert np.sum(list(map(bridge.process, readings)), axis=0) == pytest.approx((15.0, 0.0, 0.0))
    assert not bridge.has_bridged


@pytest.mark.parametrize("compass", [True, False])
def test_a_long_gap_in_a_banked_turn(compass):
    result = Flown(silenced(simulate(flight(31.0), imus=ONE_IMU, compass=compass), "imu0", 20.0, 25.0))
    assert is_covered(result, 25.0, 31.0)
    assert result.errors(28.0).tilt.max() < 3.0
