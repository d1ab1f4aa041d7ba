"""Gravity, and the flat map that stands in for the WGS-84 ellipsoid."""

from math import asin, cos, hypot, isnan, radians, sin, sqrt
from typing import Any

import numpy as np

from attitude_fusion.kernel.types import Array, Vector

STANDARD_GRAVITY = 9.80665
MEAN_RADIUS = 6_371_000.0  # m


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


def distance_between(a: Vector, b: Vector) -> float:
    """Of two places by latitude and longitude in degrees, on a sphere."""
    (lat_a, lon_a), (lat_b, lon_b) = (map(radians, place[:2]) for place in (a, b))
    squared = sin(0.5 * (lat_a - lat_b)) ** 2 + cos(lat_a) * cos(lat_b) * sin(0.5 * (lon_a - lon_b)) ** 2
    return 2.0 * MEAN_RADIUS * asin(sqrt(min(squared, 1.0)))


class LevelMap:
    """East, north and up from an origin, unrolled along the way so that up stays the local vertical.

    A place is a latitude and a longitude in degrees, and an altitude, which may be NaN.
    """

    # Within this distance of an anchor, level and north turn by less than a tenth of a degree.
    _RADIUS = 5000.0

    def __init__(self, latitude_deg: float, longitude_deg: float, altitude: float) -> None:
        self.origin = (latitude_deg, longitude_deg, altitude)
        self._anchors = [((latitude_deg, longitude_deg, 0.0 if isnan(altitude) else altitude), 0.0, 0.0)]

    def __str__(self) -> str:
        return "[{:.8f}, {:.8f}, {:.2f}]".format(*self.origin)

    def follow(self, latitude_deg: float, longitude_deg: float, altitude: float) -> Vector:
        """Locates the robot, which takes the map along."""
        x, y, z = self._locate(self._anchors[-1], latitude_deg, longitude_deg, altitude)
        anchor, anchor_x, anchor_y = self._anchors[-1]
        # A wild fix must not drag the anchor along, so only a step just past the radius moves it.
        if self._RADIUS < hypot(x - anchor_x, y - anchor_y) < 20.0 * self._RADIUS:
            self._anchors.append(
                ((latitude_deg, longitude_deg, anchor[2] if isnan(altitude) else altitude), x, y)
            )
        return x, y, z

    def locate(self, latitude_deg: float, longitude_deg: float, altitude: float) -> Vector:
        place = latitude_deg, longitude_deg, altitude
        return self._locate(min(self._anchors[::-1], key=lambda a: distance_between(a[0], place)), *place)

    def place_of(self, x: Any, y: Any, z: Any) -> tuple[Any, Any, Any]:
        """The reverse of `locate`, for numbers or for arrays."""
        from pymap3d import enu2geodetic  # imported late: a robot with no GPS need not pay for it

        places, xs, ys = map(np.array, zip(*self._anchors[::-1], strict=True))
        nearest = np.hypot(np.subtract.outer(x, xs), np.subtract.outer(y, ys)).argmin(axis=-1)
        east, north, (latitude, longitude, height) = x - xs[nearest], y - ys[nearest], places[nearest].T
        altitude = self.origin[2] + z
        up = np.nan_to_num(altitude - height) - (east**2 + north**2) / (2.0 * MEAN_RADIUS)
        return *enu2geodetic(east, north, up, latitude, longitude, height)[:2], altitude

    def _locate(
        self, anchor: tuple[Vector, float, float], latitude: float, longitude: float, altitude: float
    ) -> Vector:
        from pymap3d import geodetic2enu

        place, x, y = anchor
        east, north, _ = geodetic2enu(latitude, longitude, place[2] if isnan(altitude) else altitude, *place)
        return x + float(east), y + float(north), altitude - self.origin[2]
