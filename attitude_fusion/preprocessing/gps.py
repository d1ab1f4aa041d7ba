"""GPS fixes into the map frame, and GPS velocity into east-north-up."""

from math import hypot, isfinite, nan

import numpy as np

from attitude_fusion.geometry import vector
from attitude_fusion.geometry.earth import LevelMap, matrix_enu_ecef, normal_gravity
from attitude_fusion.geometry.magnetic import earth_field
from attitude_fusion.geometry.types import ZERO, Array, Vector
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.samples import FixSample, PlaceSample, PositionSample, VelocitySample

ASSUMED_COVARIANCE = np.diag([1.5, 1.5, 3.0]) ** 2
PLACE_REACH = 20_000.0  # metres before the Earth models are asked again
_ENU_NED = np.array(((0.0, 1.0, 0.0), (1.0, 0.0, 0.0), (0.0, 0.0, -1.0)))


class GpsPreprocessor:
    def __init__(self, settings: Settings, mounts: Mounts) -> None:
        self._settings = settings
        self._mounts = mounts
        self._map: LevelMap | None = None
        self._last_fix: FixSample | None = None
        self._altitude = nan
        self._first_altitude = nan
        self._place_position: Vector | None = None
        self._antenna = settings.gps.antenna_position or ZERO
        self._climb_is_measured = False

    def process_fix(self, fix: FixSample) -> tuple[PositionSample, PlaceSample | None] | None:
        if fix.status < 0 or not (abs(fix.latitude_deg) <= 90.0 and abs(fix.longitude_deg) <= 360.0):
            return None
        if fix.latitude_deg == 0.0 and fix.longitude_deg == 0.0:
            return None
        self._last_fix = fix
        if isfinite(fix.altitude):
            self._altitude = fix.altitude
            self._first_altitude = self._first_altitude if isfinite(self._first_altitude) else fix.altitude
        altitude = self._altitude if isfinite(self._altitude) else 0.0
        self._map = self._map or LevelMap(fix.latitude_deg, fix.longitude_deg, altitude)
        east, north, _ = self._map.locate(fix.latitude_deg, fix.longitude_deg, altitude)
        position = (east, north, fix.altitude - self._first_altitude if isfinite(fix.altitude) else nan)
        if self._settings.gps.antenna_position is None:
            pose = self._mounts.tree.lookup(self._mounts.base_frame, fix.frame)
            self._antenna = pose.position if pose else ZERO
        covariance = _sound(fix.covariance)
        sample = PositionSample(
            fix.t, position, ASSUMED_COVARIANCE if covariance is None else covariance, self._antenna
        )
        return sample, self._place(fix, position, altitude)

    def process_velocity(self, raw: VelocitySample) -> VelocitySample | None:
        fix, axes = self._last_fix, self._settings.gps.velocity_axes
        velocity, covariance = raw.velocity, _sound(raw.covariance)
        if axes != "enu":
            if axes == "ecef" and fix is None:
                return None
            to_enu = (
                matrix_enu_ecef(fix.latitude_deg, fix.longitude_deg) if fix and axes == "ecef" else _ENU_NED
            )
            velocity = (
                vector.of(to_enu @ velocity) if axes == "ecef" else (velocity[1], velocity[0], -velocity[2])
            )
            covariance = None if covariance is None else to_enu @ covariance @ to_enu.T
        east, north, up = velocity
        if not isfinite(east + north):
            return None
        # Several drivers put 0 in place of a climb rate that they do not have.
        self._climb_is_measured |= isfinite(up) and up != 0.0
        return VelocitySample(
            raw.t, (east, north, up if self._climb_is_measured else nan), covariance, self._antenna
        )

    def _place(self, fix: FixSample, position: Vector, altitude: float) -> PlaceSample | None:
        known = self._place_position
        if known and hypot(position[0] - known[0], position[1] - known[1]) < PLACE_REACH:
            return None
        self._place_position = position
        gravity, declination = normal_gravity(fix.latitude_deg, altitude), self._settings.declination
        field = earth_field(fix.latitude_deg, fix.longitude_deg, altitude, fix.t)
        if field:
            declination = field.declination if declination is None else declination
            return PlaceSample(fix.t, gravity, declination, field.dip, field.strength)
        if declination is None and self._settings.compasses:
            self._mounts.notices.say(
                "pygeomag",
                "pygeomag is not installed, so the declination here is unknown. "
                "Run 'pip install pygeomag', or set the parameter 'declination'.",
            )
        return PlaceSample(fix.t, gravity, declination, None, None)


def _sound(covariance: Array | None) -> Array | None:
    """The covariance if it is positive definite. A missing vertical part is filled in from the level one."""
    if covariance is None or not (covariance[0, 0] > 0.0 and covariance[1, 1] > 0.0):
        return None
    covariance = np.nan_to_num(0.5 * (covariance + covariance.T), posinf=1e12, neginf=0.0)
    if not covariance[2, 2] > 0.0:
        covariance[2], covariance[:, 2], covariance[2, 2] = 0.0, 0.0, 4.0 * covariance[0, 0]
    return covariance if np.linalg.eigvalsh(covariance)[0] > 1e-12 else None
