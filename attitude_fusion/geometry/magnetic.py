"""The Earth's field from the World Magnetic Model.

The coefficients in `wmm/` are by NOAA's NCEI and the British Geological Survey, and in the public domain.
"""

from functools import cache
from math import asin, atan2, cos, hypot, radians, sin, sqrt
from pathlib import Path
from typing import NamedTuple

LIFESPAN = 5  # years of each edition
_EDITIONS = (2025, 2020, 2015, 2010)
_NANOSECONDS_PER_YEAR = 365.2425 * 86400e9
_MODEL_RADIUS = 6_371_200.0
_SEMI_MAJOR_AXIS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3  # of WGS-84


class EarthField(NamedTuple):
    declination: float  # east of true north
    dip: float  # below the horizon
    strength: float  # tesla


def has_expired(t: int) -> bool:
    return _year(t) >= _EDITIONS[0] + LIFESPAN


def earth_field(latitude_deg: float, longitude_deg: float, altitude: float, t: int) -> EarthField:
    """The field at a place and Unix time."""
    year = _year(t)
    edition = next((start for start in _EDITIONS if year >= start), _EDITIONS[-1])
    latitude, longitude = radians(max(min(latitude_deg, 89.9999), -89.9999)), radians(longitude_deg)
    normal = _SEMI_MAJOR_AXIS / sqrt(1.0 - _ECCENTRICITY_SQUARED * sin(latitude) ** 2)
    z = (normal * (1.0 - _ECCENTRICITY_SQUARED) + altitude) * sin(latitude)
    radius = hypot((normal + altitude) * cos(latitude), z)
    geocentric = asin(z / radius)
    legendre = _legendre(sin(geocentric), cos(geocentric))
    north = east = down = 0.0
    for n, m, g, h, g_rate, h_rate in _coefficients(edition):
        g, h = g + (year - edition) * g_rate, h + (year - edition) * h_rate
        (value, slope), scale = legendre[n, m], (_MODEL_RADIUS / radius) ** (n + 2)
        in_phase = scale * (g * cos(m * longitude) + h * sin(m * longitude))
        north -= in_phase * slope
        east += scale * m * (g * sin(m * longitude) - h * cos(m * longitude)) * value / cos(geocentric)
        down -= (n + 1) * in_phase * value
    lean = geocentric - latitude
    north, down = north * cos(lean) - down * sin(lean), north * sin(lean) + down * cos(lean)
    return EarthField(atan2(east, north), atan2(down, hypot(north, east)), 1e-9 * hypot(north, east, down))


def _year(t: int) -> float:
    year = 1970.0 + t / _NANOSECONDS_PER_YEAR
    # A clock that counts from boot or from the start of a simulation gives no date.
    return year if 2000.0 < year < _EDITIONS[0] + 50.0 else _EDITIONS[0] + 0.5 * LIFESPAN


def _legendre(sine: float, cosine: float, degree: int = 12) -> dict[tuple[int, int], tuple[float, float]]:
    """Schmidt's semi-normalised functions of the latitude, each with its derivative, by degree and order."""
    table = {(0, 0): (1.0, 0.0)}
    for n in range(1, degree + 1):
        value, slope = table[n - 1, n - 1]
        factor = sqrt(1.0 - 0.5 / n) if n > 1 else 1.0
        table[n, n] = factor * cosine * value, factor * (cosine * slope - sine * value)
        for m in range(n):
            (value, slope), (earlier, earlier_slope) = table[n - 1, m], table.get((n - 2, m), (0.0, 0.0))
            a, b = (2 * n - 1) / sqrt(n * n - m * m), sqrt(((n - 1) ** 2 - m * m) / (n * n - m * m))
            table[n, m] = (
                a * sine * value - b * earlier,
                a * (sine * slope + cosine * value) - b * earlier_slope,
            )
    return table


@cache
def _coefficients(edition: int) -> list[tuple[int, int, float, float, float, float]]:
    """Degree, order, g and h in nanotesla, and their changes per year."""
    lines = (Path(__file__).with_name("wmm") / f"WMM{edition}.COF").read_text().splitlines()
    rows = (words for line in lines if len(words := line.split()) == 6)
    return [(int(n), int(m), float(g), float(h), float(dg), float(dh)) for n, m, g, h, dg, dh in rows]
