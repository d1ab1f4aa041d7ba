from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from attitude_fusion.analysis.scoring import errors
from attitude_fusion.estimation.mixing.intersection import fuse_solutions
from attitude_fusion.estimation.solution import attitude_only
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel import quaternion
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import CALIBRATED_IMU, Flown, altered, at_rest, seconds, silenced

IMUS = ["imu0", "imu1", "imu2", "imu3"]
UNBIASED = [replace(CALIBRATED_IMU[0], gyro_bias=0.0)]  # drift would hide the error of the start itself


@cache
def scenario():
    return simulate(flight())


@cache
def flown(method):
    return Flown(scenario(), {"method": method})


@cache
def single_sigma_m():
    def alone(imu):
        return Flown(silenced(scenario(), [other for other in IMUS if other != imu]), {"imus": [imu]})

    return [alone(imu).score().sigma_m for imu in IMUS]


@pytest.mark.parametrize("method", [1, 2, 3])
def test_four_imus_beat_one_on_the_five_minute_flight(method):
    assert flown(method).score().sigma_m <= 0.3
    assert flown(method).score().sigma_m < np.mean(single_sigma_m())
    assert flown(method).score().coverage > 0.999


def test_the_methods_are_different_computations_that_agree():
    for other in (2, 3):
        difference = errors(flown(other).attitudes, flown(1).attitudes).total[2000:]
        assert 1e-6 < difference.mean() < 0.2
    assert len(flown(3).pipeline.estimator.navigators()) == 4


def test_shared_information_is_counted_once():
    """Equation 4, taken literally, would collapse method 2's covariance and quarter method 3's."""
    one, two, three = (
        np.trace(flown(method).estimates[10000].solution.covariance[:3, :3]) for method in (1, 2, 3)
    )
    assert two == pytest.approx(one, rel=0.1)
    assert three > one


def test_one_imu_alone_gives_tilt_at_once_and_yaw_from_zero():
    still = simulate(at_rest(5.0, 0.5, -0.3, 2.0), imus=UNBIASED, gps=None, compass=False, barometer=False)
    result = Flown(still)
    assert len(result.estimates) == 250
    assert quaternion.to_euler(result.estimates[0].rot_world_body) == pytest.approx(
        (0.5, -0.3, 0.0), abs=0.01
    )
    assert result.errors().tilt.max() < 0.5
    assert result.last.solution.heading is YawReference.RELATIVE


def test_a_jolt_on_the_first_sample_does_not_set_the_attitude():
    still = simulate(at_rest(2.0, yaw=1.0), imus=UNBIASED, gps=None, barometer=False)
    jolted = altered(still, "imu0", lambda sample: sample._replace(accel=(9.0, 0.0, 9.8)), end=0.03)
    assert Flown(jolted).errors(0.5).tilt.max() < 0.5


@pytest.mark.parametrize("missing", [["gps.velocity", "mag", "baro"], ["gps.fix", "baro"], ["mag"]])
def test_every_aid_is_optional(missing):
    result = Flown(silenced(simulate(flight(60.0)), missing))
    assert result.score(30.0).sigma_m < 0.3
    assert result.score(30.0).heading < 1.0


def test_no_estimate_depends_on_later_data():
    whole = simulate(flight(20.0))
    cut = Flown(silenced(whole, {source for source, _ in whole.events}, start=12.0)).estimates
    for early, late in zip(cut, Flown(whole).estimates, strict=False):
        assert early.rot_world_body == late.rot_world_body
    assert seconds(cut[-1]) > 11.9


@pytest.mark.parametrize("other, fused", [(0.2, 0.1), (2.0, 0.0)])
def test_method_3_averages_no_filters_that_follow_different_headings(other, fused):
    solutions = [
        attitude_only(0, quaternion.about_z(yaw), 1e-4, 1e-2, YawReference.TRUE) for yaw in (0.0, other)
    ]
    assert quaternion.to_euler(fuse_solutions(solutions).rot_world_body)[2] == pytest.approx(fused)
