"""The models of motion and the bank, on sound sensors: never worse than the simple answer, and honest."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attitude_fusion.estimation.motion.vehicle import Vehicle
from attitude_fusion.kernel import quaternion
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.simulation.trajectory import ramp

from support import manoeuvres
from support.driving import drive, on_wheels, vehicle
from support.flying import CALIBRATED_IMU, Flown, altered, seconds, turning_in_place, with_gyro_bias
from support.hard_motions import MOTIONS, town

SETTLED = 5.0  # s


def drift(angles):
    turned = np.unwrap(angles, period=360.0)
    return np.sqrt(np.mean(np.square(turned - turned[0])))


def raw_drift(scenario, motion):
    """The gyro's samples, integrated from the true attitude."""
    rotation, headings = motion.rot_world_body[0], []
    samples = [sample for source, sample in scenario.events if source == "imu0"]
    for sample, truth in zip(samples, motion.rot_world_body[1:], strict=False):
        rotation = rotation * Rotation.from_rotvec(np.multiply(sample.gyro, motion.t[1]))
        _, _, z, w = (rotation * truth.inv()).as_quat()
        headings.append(np.degrees(2.0 * np.arctan2(z, w)))
    return drift(headings)


@pytest.mark.parametrize("motion", MOTIONS)
def test_an_imu_alone_is_honest_and_drifts_no_more_than_its_gyro(motion):
    scenario = vehicle(motion())
    result = Flown(scenario)
    assert result.outside("tilt", SETTLED) < 0.15
    assert drift(result.errors(SETTLED).heading) < 1.2 * raw_drift(scenario, motion()) + 3.0


@pytest.mark.parametrize("motion", MOTIONS)
def test_with_gps_the_tilt_is_right(motion):
    result = Flown(vehicle(motion(), gps=GpsModel()))
    assert result.outside("tilt", SETTLED) < 0.15 and result.score(20.0).tilt < 1.5


def waved():
    return turning_in_place(60.0, lambda t: np.outer((0.5, 0.4, 1.0), np.sin(1.3 * t) * ramp(t, 4.0, 2.0)))


@pytest.mark.parametrize(
    ("motion", "kind"),
    [(town, Vehicle.ROLLING), (waved, Vehicle.CARRIED), (manoeuvres.leaning, Vehicle.HOVERING)],
)
def test_the_vehicle_is_found(motion, kind):
    assert Flown(vehicle(motion())).last.solution.vehicle is kind


def test_a_car_is_level_in_bends_unless_it_is_said_to_slip():
    scenario = vehicle(town())
    assert Flown(scenario).score(25.0).tilt < 1.0
    rolling = Flown(scenario, {"filter.vehicle": "rolling"}).score(25.0).tilt
    assert rolling < 1.0
    slipping = Flown(scenario, {"filter.vehicle": "rolling", "filter.no_sideslip": False})
    assert slipping.last.solution.vehicle is Vehicle.CARRIED and slipping.score(25.0).tilt > 2.0 * rolling


def test_a_large_gyro_bias_is_found_without_rest():
    bias = np.radians((4.0, -3.0, 0.0))
    motion = turning_in_place(60.0, lambda t: (0.3 * np.sin(1.3 * t), 0.3 * np.sin(0.9 * t), np.sin(0.5 * t)))
    scenario = vehicle(motion, imus=[replace(CALIBRATED_IMU[0], gyro_bias=0.0)])
    result = Flown(with_gyro_bias(scenario, bias))
    assert result.last.solution.gyro_bias[:2] == pytest.approx(bias[:2], abs=np.radians(0.3))
    assert result.score(20.0).tilt < 1.0


@pytest.mark.parametrize("bias", [(5.0, 0.0, -1.0), (-2.0, 1.0, 1.0), (3.0, -2.0, 2.0)])
def test_a_car_on_wheels_that_starts_at_speed_with_a_large_gyro_bias_does_not_slide(bias):
    highway = drive(60.0, lambda t: 24.0 + 3.0 * np.sin(0.2 * t), lambda t: 0.02 * np.sin(0.15 * t))
    biased = with_gyro_bias(on_wheels(highway), np.radians(bias))
    result = Flown(biased)
    assert abs(quaternion.unrotate(result.last.rot_world_body, result.last.solution.velocity)[1]) < 0.3
    assert result.outside("tilt", SETTLED) < 0.05


def test_a_short_reflection_moves_neither_attitude_nor_position():
    scenario = vehicle(town(), gps=GpsModel())
    jumped = altered(
        scenario, "gps.fix", lambda s: s._replace(latitude_deg=s.latitude_deg + 2e-4), 40.0, 44.0
    )
    sound, spoiled = ([e for e in Flown(s).estimates if seconds(e) < 44.0][-1] for s in (scenario, jumped))
    assert spoiled.solution.position == pytest.approx(sound.solution.position, abs=1.0)
    turn = quaternion.difference(spoiled.rot_world_body, sound.rot_world_body)
    assert np.degrees(np.linalg.norm(turn)) < 0.5


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("sensors", [vehicle, on_wheels])
def test_a_steady_push_is_not_taken_for_a_lost_tilt(sensors, seed):
    """It leans the force by 12.5°, and is too smooth to tell from rest in any other way."""
    motion = drive(16.0, lambda t: 2.17 * np.maximum(t - 6.0, 0.0))
    assert Flown(sensors(motion, seed)).errors(SETTLED).tilt.max() < 4.0


@pytest.mark.parametrize("seed", range(3))
def test_an_imu_that_reports_half_of_each_roll_is_not_believed_against_gps(seed):
    scenario = vehicle(manoeuvres.banking(0.0, 8.0, period=12.0), seed, gps=GpsModel())
    result = Flown(altered(scenario, "imu0", lambda s: s._replace(gyro=(0.5 * s.gyro[0], *s.gyro[1:]))))
    assert result.outside("tilt", 20.0) + result.outside("heading", 20.0) < 0.02
    assert result.score(20.0).heading < 2.5


@pytest.mark.parametrize("sensors", [vehicle, on_wheels])
def test_an_accelerometer_that_is_far_off_along_gravity_is_doubted_across_it(sensors):
    scenario, bias = sensors(town()), np.array((0.35, -0.3, 0.4))
    biased = Flown(altered(scenario, "imu0", lambda s: s._replace(accel=tuple((bias + s.accel).tolist()))))
    assert biased.outside("tilt", SETTLED) < 0.02
    parked = next(estimate for estimate in Flown(scenario).estimates if seconds(estimate) > 4.0)
    assert np.degrees(np.sqrt(parked.solution.covariance.trace(0, 2))) < 1.0


@pytest.mark.parametrize("seed", range(3))
def test_a_car_that_is_switched_on_while_it_speeds_up_does_not_keep_that_lean(seed):
    """The first level is 11.5° off, which then feels like braking that never ends."""
    motion = drive(
        60.0,
        lambda t: 12.0 + 2.0 * np.minimum(t, 4.0) + 0.5 * np.sin(0.4 * t),
        lambda t: 0.03 * np.sin(0.3 * t),
    )
    assert Flown(vehicle(motion, seed)).score(20.0).tilt < 8.0


@pytest.mark.parametrize("bias", [(0.6, -0.7, 0.9), (-0.9, 0.5, 0.8)])
def test_a_bias_that_the_first_rest_shows_is_not_taken_for_warming(bias):
    motion = drive(60.0, lambda t: 10.0 * ramp(t, 12.0, 8.0))
    scenario = on_wheels(motion, imus=[replace(CALIBRATED_IMU[0], gyro_bias=0.0)])
    biased = with_gyro_bias(scenario, np.radians(bias))
    assert np.degrees(Flown(biased).last.solution.yaw_rate_sd) < 0.1
