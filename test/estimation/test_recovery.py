"""The way back after a gap, or after a turn that the gyro made up. Simulated."""

import numpy as np
import pytest

from attitude_fusion.kernel import vector
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight, ramp

from support.compasses import alone
from support.driving import drive, on_wheels, town_drive, vehicle
from support.flying import ONE_IMU, Flown, altered, at_rest, silenced, turning_in_place, with_gyro_bias
from support.manoeuvres import banking


def with_false_yaw_rate(scenario, degrees, start, end=np.inf):
    return with_gyro_bias(scenario, (0.0, 0.0, np.radians(degrees)), start, end)


@pytest.mark.parametrize("seed, rate", [(1, 60.0), (2, 87.0)])
def test_gps_finds_the_heading_again_after_a_turn_that_never_happened(seed, rate):
    for scenario in (
        simulate(flight(100.0), seed, imus=ONE_IMU, compass=False),
        on_wheels(town_drive(100.0), seed, gps=GpsModel()),
    ):
        result = Flown(with_false_yaw_rate(scenario, rate, 40.0, 42.0))
        assert result.score(65.0).heading < 2.0 and result.outside("heading", 65.0) == 0.0


def test_a_standing_robot_takes_a_rate_that_lasts_for_minutes_as_a_new_bias():
    result = Flown(with_false_yaw_rate(vehicle(at_rest(200.0)), 1.5, 20.0))
    assert abs(np.degrees(result.last.rate_body[2])) < 0.7


def test_a_banked_aircraft_finds_its_attitude_after_a_gap():
    result = Flown(silenced(simulate(banking(30.0, 10.0), 2, imus=ONE_IMU), "imu0", 25.0, 28.0))
    assert result.score(29.0).tilt < 1.5 and result.score(29.0).heading < 1.5


def swinging():
    return alone(turning_in_place(40.0, lambda t: (0.4 * np.sin(np.pi * t) * ramp(t, 3.0, 2.0), 0.0, 0.0)))


def test_a_short_gap_that_ends_at_a_turning_point_is_owned_up_to():
    assert Flown(silenced(swinging(), "imu0", 19.75, 20.5)).outside("tilt", 20.6) == 0.0


def test_a_knock_just_after_a_gap_does_not_set_the_level():
    def knocked(sample):
        return sample._replace(accel=vector.add(sample.accel, (17.0, 0.0, -16.0)))

    result = Flown(altered(silenced(swinging(), "imu0", 10.0, 13.0), "imu0", knocked, 13.0, 13.05))
    assert result.score(14.0).tilt < 1.0 and result.outside("heading", 14.0) == 0.0


def test_north_is_back_with_the_first_reading_after_a_gap():
    turning = alone(turning_in_place(20.0, lambda t: (0.0, 0.0, 0.5 * t * ramp(t, 3.0, 2.0))))
    assert abs(Flown(silenced(turning, "imu0", 10.0, 13.0)).errors(13.25).heading).max() < 5.0


def test_braking_in_a_short_gap_does_not_pass_for_a_wrong_heading():
    motion = drive(
        60.0,
        lambda t: 15.0 * ramp(t, 5.0, 8.0) - 3.0 * ramp(t, 30.0, 0.8),
        lambda t: 0.1 * np.sin(0.3 * t) * ramp(t, 8.0, 2.0),
    )
    score = Flown(silenced(vehicle(motion, gps=GpsModel()), "imu0", 30.0, 30.9)).score(31.0)
    assert score.tilt < 1.5 and score.heading < 2.0


def test_a_fall_just_after_a_gap_does_not_set_the_level():
    gapped = silenced(alone(at_rest(20.0)), "imu0", 10.0, 13.0)
    falling = altered(gapped, "imu0", lambda s: s._replace(accel=(0.3, 0.0, 0.0)), 13.0, 13.8)
    assert Flown(falling).errors(13.1).tilt.max() < 2.0
