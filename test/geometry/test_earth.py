from math import degrees

import numpy as np
import pymap3d
import pytest

from attitude_fusion.geometry import atmosphere, earth
from attitude_fusion.geometry.magnetic import earth_field, has_expired


def test_gravity_matches_wgs84():
    assert earth.normal_gravity(0.0, 0.0) == pytest.approx(9.7803253359)
    assert earth.normal_gravity(90.0, 0.0) == pytest.approx(9.8321849378)


def test_pressure_matches_the_standard_atmosphere():
    assert atmosphere.pressure_at(1000.0) == pytest.approx(89874.6, abs=1.0)
    assert atmosphere.pressure_altitude(54019.9) == pytest.approx(5000.0, abs=0.5)


def test_ecef_rotation_matches_pymap3d():
    assert earth.matrix_enu_ecef(40.0, -74.0) @ [1, 2, 3] == pytest.approx(
        pymap3d.ecef2enuv(1, 2, 3, 40.0, -74.0)
    )


def test_field_matches_the_wmm_2025_test_value():
    field = earth_field(80.0, 0.0, 0.0, 1_735_689_600 * 10**9)
    assert degrees(field.declination) == pytest.approx(1.28, abs=0.01)
    assert degrees(field.dip) == pytest.approx(83.21, abs=0.01)
    assert field.strength == pytest.approx(55178.5e-9, rel=1e-4)


@pytest.mark.parametrize(
    ("year", "edition"), [(2012.3, "2010"), (2017.0, "2015v2"), (2023.9, "2020"), (2029.5, "2025")]
)
def test_field_matches_pygeomag_all_over_the_earth(year, edition):
    model = pytest.importorskip("pygeomag").GeoMag(coefficients_file=f"wmm/WMM_{edition}.COF")
    for latitude, longitude, altitude in np.random.default_rng(0).uniform(
        (-89, -180, 0), (89, 180, 9e3), (40, 3)
    ):
        ours = earth_field(latitude, longitude, altitude, round((year - 1970.0) * 365.2425 * 86400e9))
        theirs = model.calculate(latitude, longitude, altitude / 1e3, year)
        assert np.degrees(ours[:2]) == pytest.approx((theirs.d, theirs.i), abs=1e-4)
        assert ours.strength == pytest.approx(theirs.f * 1e-9, rel=1e-6)


def test_the_model_expires_with_2029_and_a_clock_from_boot_has_no_date():
    assert [has_expired(seconds * 10**9) for seconds in (50, 1_890_000_000, 1_900_000_000)] == [
        False,
        False,
        True,
    ]


def test_the_map_stays_level_and_north_over_600_km_and_the_date_line():
    level_map = earth.LevelMap(60.0, 175.0, 10.0)
    longitudes = (np.linspace(175.0, 186.0, 3000) + 180.0) % 360.0 - 180.0
    steps = np.diff([level_map.follow(60.0, longitude, 10.0) for longitude in longitudes], axis=0)
    for place in ((60.01, 176.0, 300.0), (59.99, -175.0, 10.0)):
        assert level_map.place_of(*level_map.locate(*place)) == pytest.approx(place, abs=1e-8)
    assert steps[:, 0] == pytest.approx(55800.0 * 11.0 / 2999, rel=1e-3)
    assert np.degrees(abs(steps[:, 1] / steps[:, 0])).max() < 0.1
    assert not steps[:, 2].any()
