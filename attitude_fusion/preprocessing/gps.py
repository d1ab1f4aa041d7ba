"""GPS fixes into the map frame, and GPS velocity into east-north-up."""

from math import hypot, isfinite, nan

import numpy as np

from attitude_fusion.geometry import vector
from attitude_fusion.geometry.earth import LevelMap, matrix_enu_ecef, normal_gravity
from attitude_fusion.geometry.magnetic import earth_field
from attitude_fusion.geometry.types import ZERO, Array, Vector
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.preprocessing.velocity_axes import AxesWatch
from attitude_fusion.samples import (
    AidSample,
    FixSample,
    PlaceSample,
    PositionSample,
    Retraction,
    VelocitySample,
)

ASSUMED_COVARIANCE = np.diag([1.5, 1.5, 3.0]) ** 2
PLACE_RADIUS = 20_000.0  # metres before the Earth models are asked again
LARGEST_ERROR, HIGHEST, FASTEST = 200.0, 1e6, 1e4  # m, m, m/s
_STATUS_UNKNOWN = -2
_ENU_NED = np.array(((0.0, 1.0, 0.0), (1.0, 0.0, 0.0), (0.0, 0.0, -1.0)))


class GpsPreprocessor:
    def __init__(self, settings: Settings, mounts: Mounts) -> None:
        self._settings = settings
        self._mounts = mounts
        self._map: LevelMap | None = None
        self.last_fix: FixSample | None = None
        self._altitude = nan
        self._first_altitude = nan
        self._place_position: Vector | None = None
        self._antenna = settings.gps.antenna_position or ZERO
        self._climb_is_measured = False
        self._axes, self._axes_watch = settings.gps.velocity_axes, AxesWatch()

    def process_fix(self, fix: FixSample) -> dict[str, AidSample]:
        """The aids that a fix gives, by source."""
        covariance = _sound(fix.covariance)
        if problem := _problem_with(fix, covariance):
            self._mounts.notices.skip("gps.fix", *problem)
            return {}
        if not abs(fix.altitude) < HIGHEST:
            fix = fix._replace(altitude=nan)
        self.last_fix = fix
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
        aids: dict[str, AidSample] = {}
        if self._axes == "auto" and self._axes_prove_wrong(fix.t, east, north):
            aids["gps.retraction"] = Retraction(fix.t)
        aids["gps.fix"] = PositionSample(
            fix.t, position, ASSUMED_COVARIANCE if covariance is None else covariance, self._antenna
        )
        if place := self._place(fix, position, altitude):
            aids["gps.place"] = place
        return aids

    def process_velocity(self, raw: VelocitySample) -> VelocitySample | None:
        fix, skip = self.last_fix, self._mounts.notices.skip
        (east, north, up), covariance = raw.velocity, _sound(raw.covariance)
        if not hypot(east, north) < FASTEST or (covariance is not None and covariance[0, 0] > FASTEST):
            skip("gps.velocity", "not finite, or marked as unknown")
            return None
        if self._axes == "neither":
            skip(
                "gps.velocity", "it does not follow the position", "Check the topic, and 'gps.velocity_axes'."
            )
            return None
        if self._axes == "auto":
            self._axes_watch.add_velocity(east, north)
        elif self._axes == "ned":
            east, north, up = north, east, -up
            covariance = None if covariance is None else _ENU_NED @ covariance @ _ENU_NED
        elif self._axes == "ecef":
            if fix is None or not abs(up) < FASTEST:
                return None
            to_enu = matrix_enu_ecef(fix.latitude_deg, fix.longitude_deg)
            east, north, up = vector.of(to_enu @ raw.velocity)
            covariance = None if covariance is None else to_enu @ covariance @ to_enu.T
        # Several drivers put 0 in place of a climb rate that they do not have.
        self._climb_is_measured |= 0.0 < abs(up) < FASTEST
        up = up if self._climb_is_measured and abs(up) < FASTEST else nan
        return VelocitySample(raw.t, (east, north, up), covariance, self._antenna)

    def _axes_prove_wrong(self, t: int, east: float, north: float) -> bool:
        self._axes_watch.add_position(t, east, north)
        self._axes = self._axes_watch.verdict or "auto"
        if self._axes == "ned":
            self._mounts.notices.settle(
                "gps.velocity_axes", "ned", "GPS velocity follows the position north first"
            )
        return self._axes in ("ned", "neither")

    def _place(self, fix: FixSample, position: Vector, altitude: float) -> PlaceSample | None:
        known = self._place_position
        if known and hypot(position[0] - known[0], position[1] - known[1]) < PLACE_RADIUS:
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


def _problem_with(fix: FixSample, covariance: Array | None) -> tuple[str, str] | None:
    if fix.status == _STATUS_UNKNOWN:
        return "status unknown", "Its driver must set the status to 0 or more."
    if fix.status < 0:
        return "no fix", ""
    if not (abs(fix.latitude_deg) <= 90.0 and abs(fix.longitude_deg) <= 360.0):
        return "not a latitude and longitude", ""
    if abs(fix.latitude_deg) + abs(fix.longitude_deg) < 1e-9:
        return "a placeholder at (0, 0)", ""
    return (
        ("too uncertain", "")
        if covariance is not None and covariance[0, 0] + covariance[1, 1] > LARGEST_ERROR**2
        else None
    )


def _sound(covariance: Array | None) -> Array | None:
    """The covariance if it is positive definite. A missing vertical part is filled in from the level one."""
    if covariance is None or not (covariance[0, 0] > 0.0 and covariance[1, 1] > 0.0):
        return None
    covariance = np.nan_to_num(covariance).clip(-1e6, 1e6)
    covariance = 0.5 * (covariance + covariance.T)
    if not covariance[2, 2] > 0.0:
        covariance[2], covariance[:, 2], covariance[2, 2] = 0.0, 0.0, 4.0 * covariance[0, 0]
    return covariance if np.linalg.eigvalsh(covariance)[0] > 1e-9 else None
