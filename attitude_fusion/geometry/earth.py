"""Gravity, and the flat map that stands in for the WGS-84 ellipsoid."""

from math import cos, hypot, radians, sin, sqrt

import numpy as np

from attitude_fusion.kernel.types import Array, Vector

STANDARD_GRAVITY = 9.80665


def normal_gravity(latitude_deg: float, altitude: float) -> float:
    """Somigliana's formula with the free-air correction."""
    sine_squared = sin(radians(latitude_deg)) ** 2
    surface = 9.7803253359 * (1.0 + 1.93185265241e-3 * sine_squared)
    return surface / sqrt(1.0 - 6.69437999013e-3 * sine_squared) - 3.086e-6 * altitude


def matrix_enu_ecef(latitude_deg: float, longitude_deg: float) -> Array:
    lat, lon = radians(latitude_deg), radians(longitude_deg)
    return np.array(
        (
            (-sin(lon), cos(lon), 0.0),
            (-sin(lat) * cos(lon), -sin(lat) * sin(lon), cos(lat)),
            (cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)),
        )
    )


class LevelMap:
    """East, north and up from the first fix, unrolled along the way so that up stays the local vertical."""

    # Within this distance of the anchor, level and north turn by less than a tenth of a degree.
    _RADIUS = 5000.0

    def __init__(self, latitude_deg: float, longitude_deg: float, altitude: float) -> None:
        self._origin_altitude = altitude
        self._anchor = (latitude_deg, longitude_deg, altitude)
        self._anchor_map = (0.0, 0.0)

    def locate(self, latitude_deg: float, longitude_deg: float, altitude: float) -> Vector:
        from pymap3d import geodetic2enu  # imported late: a robot with no GPS need not pay for it

        east, north, _ = geodetic2enu(latitude_deg, longitude_deg, altitude, *self._anchor)
        x, y = self._anchor_map[0] + float(east), self._anchor_map[1] + float(north)
        # A wild fix must not drag the anchor along, so only a step just past the radius moves it.
        if self._RADIUS < hypot(east, north) < 20.0 * self._RADIUS:
            self._anchor, self._anchor_map = (latitude_deg, longitude_deg, altitude), (x, y)
        return x, y, altitude - self._origin_altitude
