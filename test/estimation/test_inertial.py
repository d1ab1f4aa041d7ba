"""What the IMU can do with little or no help."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attitude_fusion.kernel import vector
from attitude_fusion.sensors.truth import Trajectory
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight, ramp, sample_times

from support.driving import drive
from support.flying import (
    CALIBRATED_IMU,
    ONE_IMU,
    Flown,
    altered,
    at_rest,
    seconds,
    turning_in_place,
    with_gyro_bias,
)

BIAS = tuple(np.radians([3.0, -3.0, 3.0]))


def alone(motion, imus=CALIBRATED_IMU, compass=False):
    return simulate(motion, imus=imus, gps=None, compass=compass, barometer=False)


@pytest.mark.parametrize("compass", [False, True])
def test_a_bias_of_three_degrees_per_second_is_learned_at_rest(compass):
    still = alone(at_rest(30.0), [replace(CALIBRATED_IMU[0], gyro_bias=0.0)], compass)
    result = Flown(with_gyro_bias(still, BIAS))
    assert np.degrees(result.last.solution.gyro_bias) == pytest.approx(np.degrees(BIAS), abs=0.1)
    assert np.ptp(result.errors(20.0).heading) < 1.0


def test_rest_gives_the_vertical_accelerometer_error():
    result = Flown(
        altered(alone(at_rest(20.0)), "imu0", lambda s: s._replace(accel=vector.add(s.accel, (0, 0, 0.2))))
    )
    state = result.pipeline.estimator.navigators()[0].filter.state
    assert state[14] - 9.8 * state[26] == pytest.approx(0.2, abs=0.02)


def test_a_slow_turn_after_rest_is_tracked_without_any_aid():
    result = Flown(alone(turning_in_place(70.0, lambda t: (0.0, 0.0, np.radians(np.maximum(t - 10.0, 0.0))))))
    assert abs(result.errors().heading[-1]) < 5.0  # of 60


@pytest.mark.parametrize("rate", [20.0, 100.0, 1000.0])
def test_loops_through_the_vertical(rate):
    t = sample_times(25.0, rate)
    angle = 4.0 * np.pi * ramp(t, 5.0, 16.0)
    rotation = Rotation.from_rotvec(np.outer(angle, [0.0, -1.0, 0.0]))
    loops = Trajectory(t, rotation, rotation.apply([1.0, 0.0, 0.0]) * 20.0 * ramp(t, 2.0, 4.0)[:, None])
    result = Flown(simulate(loops, imus=CALIBRATED_IMU, hard_iron=0.0), {"filter.imu_delay": 0.5 / rate})
    assert result.score(8.0).tilt < 0.5
    assert result.errors(8.0).total.max() < 3.0


def test_shaking_does_not_tilt():
    still = at_rest(40.0, rate=200.0)
    velocity = np.outer(1.5 * np.sin(5.0 * still.t) * ramp(still.t, 5.0, 2.0), [1.0, 0.5, 0.0])
    assert Flown(alone(still._replace(velocity=velocity))).errors(5.0).tilt.max() < 0.5


@pytest.mark.parametrize("kick", [10.0, 35.0, 60.0, 175.0])
@pytest.mark.parametrize("flying", [False, True])
def test_it_recovers_from_a_turn_that_never_happened(kick, flying):
    scenario = simulate(flight(110.0), imus=ONE_IMU) if flying else alone(at_rest(110.0))
    spoiled = altered(
        scenario, "imu0", lambda s: s._replace(gyro=(np.radians(kick) / 0.2, 0.0, 0.0)), 40.01, 40.21
    )
    result = Flown(spoiled)
    assert result.errors(40.0, 42.0).tilt.max() > 0.5 * kick
    assert result.errors(80.0).tilt.max() < 1.5


def test_a_walkers_turns_teach_no_false_bias():
    motion = drive(60.0, lambda t: 1.3 + 0.3 * np.sin(11.0 * t), lambda t: 0.3 + 0.5 * np.sin(0.4 * t))
    result = Flown(alone(motion, [replace(CALIBRATED_IMU[0], gyro_bias=0.0)]))
    assert abs(np.degrees(result.last.solution.gyro_bias[2])) < 0.15
    assert np.degrees(np.sqrt(result.last.solution.covariance[2, 2])) > 100.0


def test_a_smooth_push_is_no_tilted_rest():
    aisle = drive(40.0, lambda t: 1.5 * np.sin(0.7 * t) * ramp(t, 8.0, 2.0))
    assert Flown(alone(aisle)).score(5.0).tilt < 2.0


def test_a_gyro_whose_flicker_exceeds_its_noise_still_comes_to_rest():
    def flickering(sample):
        return sample._replace(gyro=(0.001, 0.002, 0.003 + np.radians(0.02) * np.sin(2.0 * seconds(sample))))

    scenario = simulate(at_rest(60.0), imus=ONE_IMU, gps=None, compass=False, barometer=False)
    result = Flown(altered(scenario, "imu0", flickering))
    assert np.mean([estimate.solution.at_rest for estimate in result.estimates]) > 0.9
