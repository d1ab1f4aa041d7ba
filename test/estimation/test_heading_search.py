"""How a vehicle finds north from GPS, whatever its compass or its first seconds have told it."""

from dataclasses import replace

import numpy as np
import pytest

from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.layout import POSITION, YAW
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight, pulse, ramp

from support.compasses import with_offset
from support.driving import RTK, drive, on_wheels, position_errors, vehicle
from support.flying import ONE_IMU, Flown, silenced, turning_in_place, with_gyro_bias


def with_slow_fixes(motion):
    return silenced(vehicle(motion, gps=GpsModel(rate=1.0)), "gps.velocity")


@pytest.mark.parametrize("first_yaw", [1.5, 2.5, 3.1])
def test_a_car_that_pulls_away_steadily_is_followed_whichever_way_it_points(first_yaw):
    motion = drive(30.0, lambda t: np.maximum(t - 8.3, 0.0), first_yaw=first_yaw)
    result = Flown(with_slow_fixes(motion))
    assert position_errors(result, motion).max() < 5.0 and result.score(22.0).heading < 0.4


def test_a_hypothesis_that_refuses_every_fix_loses_in_a_smooth_cruise():
    cruise = with_slow_fixes(drive(30.0, lambda t: 25.0 + 0.0 * t))
    assert Flown(with_gyro_bias(cruise, np.radians((-5.0, 0.0, 0.0)))).errors(10.0).tilt.max() < 3.0


@pytest.mark.parametrize("first_yaw", [0.4, 1.2, 2.7])
def test_fixes_at_one_hertz_give_a_fast_car_its_heading(first_yaw):
    """Each yaw is as far as can be from the hypotheses, so the first correction is large."""
    motion = drive(30.0, lambda t: 15.0 + 0.0 * t, first_yaw=first_yaw)
    result = Flown(silenced(on_wheels(motion, gps=GpsModel(rate=1.0)), "gps.velocity"))
    assert result.score(15.0).heading < 2.0 and result.outside("heading", 0.0) == 0.0


def slow_rover(offset):
    motion = drive(70.0, lambda t: 0.5 * ramp(t, 6.0, 1.0), first_yaw=0.0)
    scenario = on_wheels(motion, gps=GpsModel(), compass=True, hard_iron=0.0)
    return Flown(with_offset(silenced(scenario, "gps.velocity"), offset))


@pytest.mark.parametrize("side", [-1.0, 1.0])
def test_a_slow_rover_overrules_a_wrong_compass_for_good(side):
    """The offset turns the field by 45°, and keeps its strength."""
    result = slow_rover((side * 15e-6, -6e-6, 0.0))
    assert result.score(55.0).heading < 5.0 and result.outside("heading", 55.0) == 0.0


def test_a_slow_rover_keeps_a_sound_compass():
    result = slow_rover((0.0, 0.0, 0.0))
    assert result.score(2.0).heading < 2.5 and "heading search" not in result.notices


def test_a_smooth_bend_that_passed_for_rest_is_unlearned_when_gps_shows_the_speed():
    motion = drive(
        50.0,
        lambda t: 5.0 + 3.0 * pulse(t, 20.0, 35.0, 3.0),
        lambda t: 0.15 * (1.0 - ramp(t, 14.0, 2.0)),
    )
    result = Flown(silenced(vehicle(motion, gps=GpsModel(rate=1.0)), ["gps.fix", "gps.velocity"], 0.0, 7.0))
    assert any(estimate.solution.at_rest for estimate in result.estimates)
    assert abs(np.degrees(result.last.solution.gyro_bias[2])) < 1.0
    assert result.score(40.0).heading < 5.0 and result.outside("heading", 0.0) == 0.0


def test_a_rover_that_spins_and_then_creeps_off_finds_north():
    """The spin has nothing to tell, and the start is too gentle to count as a manoeuvre."""
    motion = drive(60.0, lambda t: 0.3 * ramp(t, 28.0, 6.0), lambda t: 0.3 * pulse(t, 5.0, 32.0, 1.0))
    result = Flown(silenced(on_wheels(motion, gps=RTK), "gps.velocity"))
    assert result.last.solution.heading is YawReference.TRUE and result.score(50.0).heading < 3.0


@pytest.mark.parametrize("first_yaw", [1.5, 3.0])
def test_an_antenna_off_centre_favours_no_heading(first_yaw):
    """Each hypothesis turns about the antenna, which is where the fixes put the robot."""
    motion = drive(25.0, lambda t: 0.25 * ramp(t, 8.0, 1.0), first_yaw=first_yaw)
    antenna = (0.5, 0.3, 0.8)
    scenario = on_wheels(motion, gps=replace(RTK, rate=1.0, antenna=antenna))
    result = Flown(silenced(scenario, "gps.velocity"))
    assert result.score(18.0).heading < 3.0 and result.outside("heading", 0.0) == 0.0
    leader = result.pipeline.estimator.navigators()[0]
    before, after = (
        vector.add(each.vector(POSITION), quaternion.rotate(each.rot_world_body, antenna))
        for each in (leader.filter, leader.hypothesis(2.0, 0.4).filter)
    )
    assert after == pytest.approx(before)


@pytest.mark.parametrize(("seed", "first_yaw"), [(3, 3.0), (2, 2.0), (10, 4.0)])
def test_a_bus_that_pulls_away_gently_finds_north_before_the_tilt_is_bent(seed, first_yaw):
    """Its push builds up over ten seconds, and never disturbs the quiet of the IMU."""
    motion = drive(55.0, lambda t: 10.0 * ramp(t, 10.0, 30.0), first_yaw=first_yaw)
    result = Flown(vehicle(motion, seed, gps=GpsModel()))
    assert result.errors(5.0).tilt.max() < 2.5 and result.score(40.0).heading < 2.0


@pytest.mark.parametrize("first_yaw", [0.55, 2.2, 4.4])
def test_a_car_that_is_switched_on_at_speed_finds_north_from_its_first_fixes(first_yaw):
    """It is in a bend, so nothing waits, and the wheels start while the headings are being searched."""
    motion = drive(12.0, lambda t: 15.0 + 0.0 * t, lambda t: 0.2 * np.cos(0.5 * t), first_yaw=first_yaw)
    result = Flown(silenced(on_wheels(motion, gps=RTK), "gps.velocity"))
    assert result.score(4.0).heading < 2.0 and result.outside("heading") == 0.0


@pytest.mark.parametrize(("lean", "noise_g"), [(0.02, 0.003), (0.0, 0.012)], ids=["rocked", "idling"])
def test_a_parked_car_is_not_taken_to_pull_away(lean, noise_g):
    motion = turning_in_place(120.0, lambda t: (lean * np.sin(0.5 * t) * ramp(t, 10.0, 3.0), 0.0, 0.0))
    imu = replace(ONE_IMU[0], accel_noise_g=(noise_g,) * 3)
    result = Flown(vehicle(motion, imus=[imu], gps=GpsModel()))
    assert abs(result.errors(5.0).heading).max() < 1.5
    assert result.pipeline.estimator.navigators()[0].filter.variance(YAW) < np.radians(3.0) ** 2


@pytest.mark.parametrize(("seed", "bias"), [(10, (-2.2, -1.5, -1.6)), (4, (2.0, 2.0, 1.5))])
def test_a_large_gyro_bias_that_rest_has_shown_is_not_forgotten_when_gps_starts(seed, bias):
    motion = drive(20.0, lambda t: 14.0 * ramp(t, 5.0, 8.0), first_yaw=4.0)
    scenario = with_gyro_bias(silenced(vehicle(motion, seed, gps=RTK), "gps.velocity"), np.radians(bias))
    assert Flown(scenario).errors(4.0).tilt.max() < 2.0


def test_a_creep_that_passes_for_rest_does_not_cost_a_sound_compass_the_search():
    motion = drive(40.0, lambda t: ramp(t, 5.0, 8.0), first_yaw=3.0)
    scenario = vehicle(motion, 9, gps=GpsModel(rate=1.0), compass=True)
    assert abs(Flown(silenced(scenario, "gps.velocity")).errors(5.0).heading).max() < 5.0


def test_a_sound_flight_is_down_to_one_filter_soon_after_the_search():
    result = Flown(silenced(simulate(flight(120.0)), ["imu0", "imu1", "imu2", "imu3"], 12.0))
    (bank,) = result.pipeline.estimator._banks.values()
    assert len(bank.navigators) == 1 and bank.leader().heading.confirmed
