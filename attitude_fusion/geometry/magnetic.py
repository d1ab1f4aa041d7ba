"""The Earth's field from the World Magnetic Model."""

from math import radians
from typing import NamedTuple

_NANOSECONDS_PER_YEAR = 365.2425 * 86400e9
_EDITIONS = ((2025, "WMM_2025"), (2020, "WMM_2020"), (2015, "WMM_2015v2"), (2010, "WMM_2010"))


class EarthField(NamedTuple):
    declination: float  # east of true north
    dip: float  # below the horizon
    strength: float  # tesla


def earth_field(latitude_deg: float, longitude_deg: float, altitude: float, t: int) -> EarthField | None:
    """The field at a place and Unix time, or None where pygeomag is not installed."""
    try:
        from pygeomag import GeoMag
    except ImportError:
        return None
    year = 1970.0 + t / _NANOSECONDS_PER_YEAR
    newest = _EDITIONS[0][0]
    # A clock that counts from boot or from the start of a simulation gives no date.
    if not 2000.0 < year < newest + 15.0:
        year = newest + 2.5
    edition = next((name for start, name in _EDITIONS if year >= start), _EDITIONS[-1][1])
    field = GeoMag(coefficients_file=f"wmm/{edition}.COF").calculate(
        latitude_deg, longitude_deg, altitude / 1000.0, year, allow_date_outside_lifespan=True
    )
    return EarthField(radians(field.d), radians(field.i), field.f * 1e-9)
