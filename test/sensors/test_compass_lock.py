"""A sound compass must come into use, whatever its scale and whatever happened before."""

from dataclasses import replace

import numpy as np
import pytest

from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel import vector
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight, ramp

from support.compasses import HUGE, SMALL, alone, circling, tumbling, with_offset, yaw_sds
from support.flying import (
    CALIBRATED_IMU,
    ONE_IMU,
    Flown,
    altered,
    at_rest,
    seconds,
    silenced,
    turning_in_place,
)


def scaled(scenario, factor):
    return altered(scenario, "mag", lambda s: s._replace(field=vector.scale(s.field, factor)))


@pytest.mark.parametrize("offset", [(0.0, 0.0, 0.0), SMALL])
@pytest.mark.parametrize("factor", [0.1, 0.3, 2.0, 10.0])
def test_a_field_that_turns_like_the_earths_is_used_at_any_scale(factor, offset):
    result = Flown(scaled(with_offset(circling(35.0), offset), factor))
    assert result.score(20.0).heading < 3.0
    assert result.aids["compass mag"].reason == "in use"
    assert (abs(result.errors().heading) < 3.0 * yaw_sds(result)[: len(result.errors().heading)]).all()


@pytest.mark.parametrize("factor", [0.5, 10.0])
def test_so_it_is_where_gps_tells_how_strong_the_earths_is(factor):
    motion = turning_in_place(35.0, lambda t: (0.0, 0.0, 1.0 + 0.5 * t * ramp(t, 3.0, 2.0)))
    result = Flown(scaled(simulate(motion, imus=CALIBRATED_IMU, hard_iron=0.0), factor))
    assert result.score(20.0).heading < 3.0


def test_a_field_that_turns_with_the_body_is_not_used_and_is_named():
    noise = np.random.default_rng(0).normal
    magnet = altered(circling(35.0), "mag", lambda s: s._replace(field=vector.add(HUGE, noise(0.0, 1e-6, 3))))
    result = Flown(magnet)
    assert {e.solution.heading for e in result.estimates} == {YawReference.RELATIVE}
    assert "The compass mag is not used: not the Earth's field" in result.notices


def test_a_sound_compass_is_not_named():
    assert "not used" not in Flown(circling(10.0)).notices


def test_unchecked_a_field_of_any_strength_gives_the_first_heading_and_an_offset_is_still_learned():
    unchecked = {"mag.check_strength": False}
    resting = alone(at_rest(3.0, yaw=2.2))
    usual = Flown(resting).errors(0.2).heading
    assert Flown(scaled(resting, 10.0), unchecked).errors(0.2).heading == pytest.approx(usual, abs=1e-6)
    result = Flown(with_offset(circling(50.0), HUGE), unchecked)
    assert result.score(35.0).heading < 3.0
    errors = abs(result.errors(1.0).heading)
    assert np.mean(errors > 3.0 * yaw_sds(result)[-len(errors) :]) < 0.05


@pytest.mark.parametrize(("offset", "turn"), [((0.0, 0.0, 0.0), 0.0), ((0.0, 0.0, 0.0), 2.0), (HUGE, 0.0)])
def test_north_is_back_after_a_resting_robot_is_tipped_unseen(offset, turn):
    def euler(t):
        busy = ramp(t, 2.0, 2.0) * (1.0 - ramp(t, 22.0, 2.0))
        tipped = ramp(t, 30.0, 0.2)
        roll = 0.5 * np.sin(0.9 * t) * busy + np.radians(25.0) * tipped
        return roll, 0.4 * np.sin(0.6 * t) * busy, 10.0 * ramp(t, 2.0, 22.0) + turn * tipped

    scenario = with_offset(
        alone(turning_in_place(45.0, euler), [replace(CALIBRATED_IMU[0], gyro_bias=0.0)]), offset
    )
    result = Flown(altered(scenario, "imu0", lambda s: s._replace(gyro=(0.0, 0.0, 0.0)), 29.9, 30.4))
    assert result.last.solution.heading is YawReference.TRUE
    assert result.aids["compass mag"].reason == "in use"
    assert result.score(40.0).total < 3.0


def test_north_is_found_at_rest_once_a_magnet_is_taken_away():
    result = Flown(with_offset(alone(at_rest(12.0, yaw=1.0)), HUGE, 0.0, 5.0))
    assert result.last.solution.heading is YawReference.TRUE
    assert result.score(8.0).heading < 2.0


@pytest.mark.parametrize("seed", range(3))
def test_an_offset_larger_than_the_field_does_no_harm_to_a_flight_with_gps(seed):
    scenario, offset = simulate(flight(80.0), seed, imus=ONE_IMU), np.random.default_rng(seed).normal(size=3)
    spoilt = with_offset(scenario, tuple(90e-6 * offset / np.linalg.norm(offset)))
    assert Flown(spoilt).score(25.0).heading < Flown(silenced(scenario, "mag")).score(25.0).heading + 0.1


@pytest.mark.parametrize("sway", [0.15, 0.3])
def test_an_offset_is_found_by_swaying_and_the_first_north_is_not_trusted_meanwhile(sway):
    def euler(t):
        return sway * np.sin(np.outer((2.1, 1.7, 1.3), t)) * ramp(t, 10.0, 2.0)

    result = Flown(with_offset(alone(turning_in_place(60.0, euler)), (-15e-6, 7e-6, 0.0)))
    errors = abs(result.errors(1.0).heading)
    assert errors[0] > 12.0 and result.score(30.0).heading < 4.0
    assert np.mean(errors > 3.0 * yaw_sds(result)[-len(errors) :]) < 0.05


def test_one_wild_reading_is_refused_and_a_sound_compass_never_is():
    sound = circling(20.0)
    spiked = Flown(with_offset(sound, (1e-3, 0.0, 0.0), 15.0, 15.05))
    assert spiked.aids["compass mag"].rejected["disagrees with the estimate"] == 1
    assert not Flown(sound).aids["compass mag"].rejected and spiked.score(16.0).heading < 3.0


def test_near_the_magnetic_pole_it_claims_no_north():
    scenario = simulate(tumbling(60.0), imus=ONE_IMU, gps=None, barometer=False, place=(86.0, 150.0, 0.0))
    assert Flown(scenario).last.solution.heading is YawReference.RELATIVE


def test_a_field_that_changes_slowly_along_the_way_is_no_disturbance():
    def grown(sample):
        return sample._replace(field=vector.scale(sample.field, 1.0 + seconds(sample) / 3600.0))

    assert not Flown(altered(alone(at_rest(900.0, rate=25.0)), "mag", grown)).aids["compass mag"].rejected


def test_a_north_that_held_for_long_still_gives_way_within_minutes():
    def kicked(sample):
        return sample._replace(gyro=vector.add(sample.gyro, (0.0, 0.0, 0.8)))

    knocked = altered(with_offset(circling(700.0), (30e-6, -20e-6, 0.0), 400.0), "imu0", kicked, 400.0, 402.0)
    assert Flown(knocked).score(600.0).heading < 15.0
