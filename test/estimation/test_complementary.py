import numpy as np
import pytest
from scipy.linalg import solve_continuous_are

from attitude_fusion.estimation.aiding.status import IN_USE
from attitude_fusion.estimation.complementary import steady_state_gains
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel import quaternion
from attitude_fusion.simulation.scenario import simulate

from support.compasses import SMALL, alone, circling, with_offset, yaw_sds
from support.flying import CALIBRATED_IMU, Flown, altered, at_rest, turning_in_place

LIGHT = {"estimator": "complementary"}


def test_the_gains_solve_the_riccati_equation():
    covariance = solve_continuous_are(
        np.array([[0.0, 0.0], [1.0, 0.0]]), np.array([[1.0], [0.0]]), np.diag([3e-3, 1e-4]) ** 2, [[0.02**2]]
    )
    assert steady_state_gains(3e-3, 1e-4, 0.02) == pytest.approx(covariance[0] / 0.02**2)


@pytest.mark.parametrize("parameters", [{}, {"filter.time_constant": 3.0}])
def test_it_follows_a_turning_body_and_learns_the_bias(parameters):
    motion = turning_in_place(
        60.0, lambda t: (0.5 * np.sin(0.7 * t), 0.4 * np.sin(0.4 * t), 2.0 + 0.3 * t), 100.0
    )
    result = Flown(simulate(motion, imus=CALIBRATED_IMU, hard_iron=0.0), {**LIGHT, **parameters})
    assert result.last.solution.heading is YawReference.TRUE
    assert result.score(30.0).tilt < 0.5 and result.score(30.0).heading < 1.5


def test_a_time_constant_is_one():
    still = simulate(at_rest(80.0), imus=CALIBRATED_IMU, gps=None, compass=False, barometer=False)
    lean = quaternion.from_euler(0.1, 0.0, 0.0)
    result = Flown(
        altered(still, "imu0", lambda s: s._replace(accel=quaternion.rotate(lean, s.accel)), 60.0),
        {**LIGHT, "filter.time_constant": 2.0},
    )
    assert result.errors(62.0).tilt[0] == pytest.approx(np.degrees(0.1) * (1.0 - np.exp(-1.0)), rel=0.05)


@pytest.mark.parametrize("end, is_used", [(240.0, False), (280.0, True)])
def test_a_new_field_is_the_places_own_after_a_minute(end, is_used):
    result = Flown(with_offset(alone(at_rest(end, rate=25.0)), (0.0, 0.0, -15e-6), 200.0), LIGHT)
    assert (result.aids["compass mag"].reason == IN_USE) == is_used


def test_it_owns_up_to_an_uncalibrated_compass_and_not_to_a_sound_one():
    result = Flown(with_offset(circling(90.0), SMALL), LIGHT)
    assert result.score(20.0).heading > 10.0 and result.outside("heading", 20.0) < 0.02
    assert yaw_sds(Flown(circling(90.0), LIGHT))[-1] < 3.5
