import numpy as np
import pytest

from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import CALIBRATED_IMU, ONE_IMU, Flown, altered, at_rest, turning_in_place


def handheld(motion, **options):
    return simulate(motion, imus=CALIBRATED_IMU, gps=None, hard_iron=0.0, barometer=False, **options)


def yaws(result):
    return np.degrees(np.unwrap([quaternion.to_euler(e.rot_world_body)[2] for e in result.estimates]))


def turned_by(angle):
    return lambda sample: sample._replace(field=quaternion.rotate(quaternion.about_z(angle), sample.field))


def test_facing_true_north_in_new_york():
    scenario = simulate(at_rest(20.0, yaw=np.pi / 2), hard_iron=0.0, place=(40.71, -74.01, 10.0))
    result = Flown(scenario)
    assert result.last.solution.heading is YawReference.TRUE
    assert yaws(result)[-1] == pytest.approx(90.0, abs=2.0)


def test_without_gps_north_is_magnetic_unless_the_declination_is_given():
    scenario = handheld(at_rest(10.0, yaw=np.pi / 2), place=(40.71, -74.01, 10.0))
    magnetic, true = Flown(scenario), Flown(scenario, {"declination": np.radians(-12.5)})
    assert (magnetic.last.solution.heading, true.last.solution.heading) == (
        YawReference.MAGNETIC,
        YawReference.TRUE,
    )
    assert (yaws(magnetic)[-1], yaws(true)[-1]) == pytest.approx((77.5, 90.0), abs=2.0)


@pytest.mark.parametrize("direction", [(1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0.6, 0.6, -0.53)])
def test_20_microtesla_for_ten_seconds(direction):
    clean = handheld(at_rest(50.0, 0.2, -0.1, 0.5))
    magnet = altered(
        clean, "mag", lambda s: s._replace(field=vector.add(s.field, direction, 20e-6)), 30.0, 40.0
    )
    before, after = Flown(clean).errors(), Flown(magnet).errors()
    assert abs(after.heading - before.heading).max() < 2.0
    assert abs(after.euler - before.euler)[:, :2].max() < 0.005


def test_a_lasting_new_field_is_adopted():
    clean = handheld(turning_in_place(110.0, lambda t: (0.0, 0.0, 0.5 * t)))
    moved = altered(
        clean, "mag", lambda s: turned_by(0.5)(s._replace(field=vector.scale(s.field, 1.3))), 30.0
    )
    result, expected = Flown(moved), yaws(Flown(clean))
    assert yaws(result)[45 * 50] == pytest.approx(expected[45 * 50], abs=3.0)
    assert yaws(result)[-1] == pytest.approx(expected[-1] - np.degrees(0.5), abs=3.0)
    assert result.aids["compass mag"].reason == "in use"


@pytest.mark.parametrize("start", [0.0, 15.0])
def test_a_turn_of_one_degree_per_second_is_not_bias(start):
    result = Flown(
        handheld(turning_in_place(90.0, lambda t: (0.0, 0.0, np.radians(np.maximum(t - start, 0.0)))))
    )
    assert np.ptp(result.errors(15.0).heading) < 2.0
    assert np.degrees(
        result.last.rate_body[2]
        - result.last.sample.gyro[2]
        + np.mean([e.sample.gyro[2] for e in result.estimates[-1000:]])
    ) == pytest.approx(1.0, abs=0.1)


@pytest.mark.parametrize("angle", [0.7, 2.0, np.pi])
def test_gps_overrules_a_wrong_compass(angle):
    result = Flown(altered(simulate(flight(70.0), imus=ONE_IMU), "mag", turned_by(angle)))
    assert result.score(30.0).heading < 1.5
    if result.aids["compass mag"].reason == "in use":
        learned = float(result.pipeline.estimator.learned()["compass mag"]["misalignment_deg"])
        assert abs(learned) == pytest.approx(np.degrees(angle), abs=5.0)


def test_of_several_compasses_the_useless_one_is_dropped():
    scenario = simulate(at_rest(30.0, yaw=1.0), hard_iron=0.0)
    reversed_axes = [
        ("bad", s._replace(field=(s.field[0], -s.field[1], -s.field[2])))
        for name, s in scenario.events
        if name == "mag"
    ]
    scenario.events = sorted(scenario.events + reversed_axes, key=lambda event: event[1].t)
    result = Flown(scenario, {"compasses": ["bad", "mag"]})
    assert result.score(5.0).heading < 3.0
    assert "check its axes" in result.aids["compass bad"].reason
