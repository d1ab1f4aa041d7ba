"""A compass that nobody calibrated, or that misbehaves."""

from dataclasses import replace

import numpy as np
import pytest

from attitude_fusion.calibration.file import load_calibration
from attitude_fusion.cli import main
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.recordings.bags.writer import write_bag
from attitude_fusion.recordings.calibration_writer import save_fits
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.simulation.trajectory import pulse, ramp

from support.compasses import DECLINATION, HUGE, SMALL, alone, circling, tumbling, with_offset, yaw_sds
from support.driving import RTK, drive, on_wheels, vehicle
from support.flying import CALIBRATED_IMU, Flown, altered, at_rest, silenced, turning_in_place, with_gyro_bias


@pytest.mark.parametrize("offset", [SMALL, HUGE])
def test_a_level_robot_learns_its_hard_iron(offset):
    clean = circling(35.0)
    result = Flown(with_offset(clean, offset))
    assert result.score(20.0).heading < 3.0
    assert result.last.solution.heading is YawReference.TRUE
    learned = result.pipeline.estimator.learned()["compass mag"]["offset_ut"].split()
    assert np.array(learned[:2], float) == pytest.approx(1e6 * np.array(offset[:2]), abs=1.0)
    assert result.score(5.0).tilt < Flown(silenced(clean, "mag")).score(5.0).tilt + 0.02
    assert "the heading was reset by" in result.notices


def test_raw_counts_with_an_offset_are_learned_too():
    raw = with_offset(alone(tumbling(35.0)), HUGE)
    counts = altered(raw, "mag", lambda s: s._replace(field=vector.scale(s.field, 6.6e6)))
    assert Flown(counts).score(25.0).heading < 3.0


def test_north_is_not_claimed_before_it_is_known():
    result = Flown(with_offset(alone(at_rest(5.0, yaw=1.0)), HUGE))
    assert {e.solution.heading for e in result.estimates} == {YawReference.RELATIVE}
    assert yaw_sds(result).min() > 100.0


def test_a_compass_that_has_never_turned_is_not_sworn_by():
    result = Flown(with_offset(alone(at_rest(8.0, yaw=1.0)), (6e-6, -4e-6, 0.0)))
    assert 5.0 < abs(result.errors().heading[-1]) < 3.0 * yaw_sds(result)[-1]


@pytest.mark.parametrize("kind", [on_wheels, vehicle])
def test_a_car_that_has_never_turned_allows_for_its_steel(kind):
    road = drive(40.0, lambda t: 8.0 * ramp(t, 3.0, 5.0), first_yaw=0.0)
    scenario = with_offset(kind(road, compass=True, hard_iron=0.0), (20e-6, -10e-6, 0.0))
    result = Flown(scenario, {"declination": DECLINATION})
    assert result.score(10.0).heading > 45.0 and result.outside("heading", 10.0) == 0.0


def test_a_car_that_has_turned_a_corner_is_sure_of_a_sound_compass():
    road = drive(
        30.0, lambda t: 5.0 * ramp(t, 3.0, 5.0), lambda t: 0.3 * (ramp(t, 10.0, 2.0) - ramp(t, 16.0, 2.0))
    )
    result = Flown(on_wheels(road, compass=True, hard_iron=0.0), {"declination": DECLINATION})
    assert yaw_sds(result)[-1] < 8.0 and result.outside("heading", 5.0) == 0.0


@pytest.mark.parametrize("offset", [(0.0, 5e-6, 0.0), (-7e-6, 4e-6, 0.0)])
def test_gentle_bends_do_not_prove_a_compass(offset):
    road = drive(
        60.0, lambda t: 8.0 * ramp(t, 5.0, 5.0), lambda t: 0.04 * np.sin(0.3 * t) * ramp(t, 8.0, 3.0)
    )
    result = Flown(with_offset(on_wheels(road, compass=True), offset), {"declination": DECLINATION})
    assert result.outside("heading", 5.0) == 0.0


def test_a_whole_turn_proves_a_sound_compass():
    assert yaw_sds(Flown(circling(20.0)))[-1] < 4.0


def test_an_offset_that_steps_is_learned_anew_with_no_jump():
    result = Flown(with_offset(alone(tumbling(50.0)), (20e-6, 10e-6, -25e-6), 20.0))
    assert abs(result.errors(5.0).heading).max() < 4.0
    assert result.aids["compass mag"].reason == "in use"
    assert result.aids["compass mag"].resets >= 1


def test_the_field_of_the_motors_is_not_followed():
    driving = alone(turning_in_place(50.0, lambda t: (0.0, 0.0, 1.0 + 0.0 * t)))
    result = Flown(with_offset(driving, (0.0, 10e-6, 0.0), 15.0, 45.0))
    assert abs(result.errors(5.0).heading).max() < 2.0


def test_a_frozen_compass_is_named_and_left_out():
    clean = circling(25.0)
    stuck = [sample for source, sample in clean.events if source == "mag"][100]
    result = Flown(altered(clean, "mag", lambda s: s._replace(field=stuck.field), 10.0))
    assert result.aids["compass mag"].reason == "its reading is frozen"
    assert abs(result.errors(5.0).heading).max() < 3.0


@pytest.mark.parametrize("axis", [0, 2])
def test_a_gyro_bias_of_five_degrees_per_second_converges_with_no_rest(axis):
    swaying = turning_in_place(60.0, lambda t: (0.05 * np.sin(3.0 * t), 0.0, 0.6 * np.sin(0.4 * t)))
    moving = alone(swaying, [replace(CALIBRATED_IMU[0], gyro_bias=0.0)])
    bias = tuple(np.radians(5.0) * np.eye(3)[axis])
    result = Flown(with_gyro_bias(moving, bias))
    assert result.score(30.0).total < 5.0
    assert np.degrees(result.last.solution.gyro_bias) == pytest.approx(np.degrees(bias), abs=0.5)


def test_what_was_learned_makes_the_next_start_right_at_once(tmp_path):
    mount, file = {"mag.rotation": [np.pi, 0.0, 0.7]}, tmp_path / "mag.yaml"
    to_sensor = quaternion.inverse(quaternion.from_euler(*mount["mag.rotation"]))

    def raw(scenario):
        turned = altered(scenario, "mag", lambda s: s._replace(field=quaternion.rotate(to_sensor, s.field)))
        return with_offset(turned, HUGE)

    first = raw(alone(tumbling(30.0)))
    save_fits(file, Flown(first, mount).pipeline.learned_calibrations().values())
    calibrated = {**mount, "mag.calibration_file": str(file)}
    # A second save builds on the file in use, and must not add the offset twice.
    save_fits(file, Flown(first, calibrated).pipeline.learned_calibrations().values())
    assert load_calibration(str(file)).mag.offset == pytest.approx(HUGE, abs=4e-6)
    assert Flown(raw(alone(at_rest(4.0, yaw=-2.0))), calibrated).score(1.0).heading < 3.0


def test_replay_saves_it_or_says_why_not(tmp_path, refusal):
    words = ["--out", str(tmp_path / "x.csv"), "--save-calibration", str(tmp_path / "mag.yaml")]
    write_bag(tmp_path / "parked.mcap", alone(at_rest(3.0)).messages())
    assert "turn the robot" in refusal("replay", tmp_path / "parked.mcap", *words)
    write_bag(tmp_path / "turning.mcap", with_offset(circling(20.0), SMALL).messages())
    assert main(["replay", str(tmp_path / "turning.mcap"), *words]) == 0
    assert load_calibration(str(tmp_path / "mag.yaml")).mag.offset[:2] == pytest.approx(SMALL[:2], abs=1e-6)


@pytest.mark.parametrize(("sensors", "speed"), [(on_wheels, 1.2), (vehicle, 5.0)])
@pytest.mark.parametrize("offset", [-5e-6, 0.0, 5e-6])
def test_a_small_offset_does_not_hold_the_heading_against_gps(sensors, speed, offset):
    """It turns the field by up to 14°, which is too little for the heading search to overrule."""
    motion = drive(70.0, lambda t: speed + 0.0 * t, lambda t: 0.1 * pulse(t, 30.0, 36.0, 1.0), first_yaw=1.5)
    scenario = silenced(sensors(motion, gps=RTK, compass=True, hard_iron=0.0), "gps.velocity")
    result = Flown(with_offset(scenario, (0.0, offset, 0.0)))
    assert result.score(45.0).heading < 2.0 and result.outside("heading") == 0.0
    assert "+0.0°" not in result.notices


@pytest.mark.parametrize(("offset", "least_error", "widest_sd"), [(0.0, 0.0, 12.0), (-22e-6, 40.0, 40.0)])
def test_the_course_casts_doubt_on_a_compass_that_nothing_has_proved(offset, least_error, widest_sd):
    """With no manoeuvre, a wrong compass cannot be told from a flight in a crosswind."""
    motion = drive(40.0, lambda t: 12.0 + 0.0 * t, first_yaw=1.7)
    scenario = vehicle(motion, gps=GpsModel(), compass=True, hard_iron=0.0)
    result = Flown(with_offset(scenario, (0.0, offset, 0.0)))
    assert result.score(10.0).heading > least_error and result.outside("heading", 10.0) == 0.0
    assert yaw_sds(result)[-1] < widest_sd
