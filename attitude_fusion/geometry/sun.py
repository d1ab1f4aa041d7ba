"""Where the sun is, by the Astronomical Almanac's low-precision formulae: within 0.02° from 1950 to 2050."""

from math import atan2, cos, degrees, hypot, radians, sin, tan

from attitude_fusion.kernel.types import Vector

_J2000 = 946_728_000  # Unix seconds


def sun_direction(latitude_deg: float, longitude_deg: float, t: int) -> Vector:
    """The unit vector to the sun as it appears through the air, in east, north, up, at Unix time `t`."""
    days = (t / 1e9 - _J2000) / 86400.0
    anomaly, tilt = radians(357.528 + 0.9856003 * days), radians(23.439 - 4e-7 * days)
    along = radians(280.460 + 0.9856474 * days + 1.915 * sin(anomaly) + 0.020 * sin(2.0 * anomaly))
    x, y, z = cos(along), cos(tilt) * sin(along), sin(tilt) * sin(along)
    sidereal, latitude = radians(280.46061837 + 360.98564736629 * days + longitude_deg), radians(latitude_deg)
    outward, east = x * cos(sidereal) + y * sin(sidereal), y * cos(sidereal) - x * sin(sidereal)
    north, up = z * cos(latitude) - outward * sin(latitude), z * sin(latitude) + outward * cos(latitude)
    height, bearing = degrees(atan2(up, hypot(east, north))), atan2(north, east)
    refraction = 0.017 / tan(radians(height + 10.3 / (height + 5.11))) if height > -1.0 else 0.0
    seen = radians(height + refraction)
    return cos(seen) * cos(bearing), cos(seen) * sin(bearing), sin(seen)
