from math import nan

import numpy as np
import pytest

from attitude_fusion.kernel import matrix3, quaternion
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import ONE_IMU, Flown, altered
from support.spoiling import clean, clean_result, difference_from_clean


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"status": -1, "latitude_deg": 12.0}, "no fix"),
        ({"status": -2, "latitude_deg": 12.0}, "status unknown"),
        ({"latitude_deg": 0.0, "longitude_deg": 0.0}, "a placeholder at (0, 0)"),
        ({"latitude_deg": nan}, "not a latitude and longitude"),
        ({"latitude_deg": 12.0, "covariance": matrix3.scale(matrix3.UNIT, 1e12)}, "too uncertain"),
    ],
)
def test_the_origin_comes_from_the_first_valid_fix(changes, reason):
    result = Flown(altered(clean(), "gps.fix", lambda fix: fix._replace(**changes), end=2.0))
    assert result.pipeline.notices.skipped["gps.fix"] == {reason: 10}
    assert result.last.solution.position == pytest.approx(clean_result().last.solution.position, abs=1.0)
    assert difference_from_clean(result, 15.0) < 0.1


def test_no_altitude():
    result = Flown(altered(clean(), "gps.fix", lambda fix: fix._replace(altitude=nan)))
    assert difference_from_clean(result, 15.0) < 0.1
    assert result.last.solution.position[2] == pytest.approx(flight(32.0).position[-1, 2], abs=2.0)


def test_crossing_the_date_line():
    truth = flight(32.0)
    scenario = simulate(truth, imus=ONE_IMU, place=(-17.0, 179.999, 10.0))
    assert {np.sign(s.longitude_deg) for source, s in scenario.events if source == "gps.fix"} == {-1.0, 1.0}
    result = Flown(scenario)
    assert result.last.solution.position[:2] == pytest.approx(truth.position[-1, :2], abs=3.0)
    assert not result.aids["gps position"].resets


def test_north_east_down_velocity_is_found_out():
    def swap(s):
        return s._replace(velocity=(s.velocity[1], s.velocity[0], -s.velocity[2]))

    result = Flown(altered(simulate(flight(70.0), imus=ONE_IMU), "gps.velocity", swap))
    assert result.pipeline.notices.findings == {"gps.velocity_axes": "ned"}
    assert result.score(40.0).total < 1.0


def test_velocity_that_is_not_the_gps_is_dropped():
    def spin(s):
        return s._replace(velocity=quaternion.rotate(quaternion.about_z(2.5), s.velocity))

    result = Flown(altered(simulate(flight(80.0), imus=ONE_IMU), "gps.velocity", spin))
    assert "does not follow the position" in result.notices
    assert result.score(60.0).total < 2.0
