"""GPS fixes into the map frame, and GPS velocity into east-north-up."""

from math import hypot, isfinite, isnan, nan, pi

from attitude_fusion.geometry.earth import matrix_enu_ecef, normal_gravity
from attitude_fusion.geometry.magnetic import earth_field, has_expired
from attitude_fusion.kernel import matrix3
from attitude_fusion.kernel.types import ZERO, Matrix3, Vector
from attitude_fusion.samples import PLACE, RETRACTION, Place, Retraction, Sample
from attitude_fusion.sensors import compass
from attitude_fusion.sensors.gps.messages import (
    FIX_SOURCE,
    VELOCITY_SOURCE,
    FixSample,
    PositionSample,
    VelocitySample,
)
from attitude_fusion.sensors.gps.origin import Origin
from attitude_fusion.sensors.gps.velocity_axes import AxesWatch
from attitude_fusion.sensors.preprocessor import Preprocessor
from attitude_fusion.sensors.sensor import Device, Input, Robot

ASSUMED_COVARIANCE = matrix3.diagonal((1.5**2, 1.5**2, 3.0**2))  # m², of a consumer receiver under open sky
PLACE_RADIUS = 20_000.0  # m, over which the declination changes by about 0.1°
LARGEST_ERROR, HIGHEST, FASTEST = 200.0, 1e6, 1e4  # m, m, m/s: beyond these is a placeholder
_STATUS_UNKNOWN = -2
_ENU_NED = (0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, -1.0)


class GpsPreprocessor(Preprocessor):
    def __init__(self, device: Device, robot: Robot) -> None:
        super().__init__(device, robot)
        self.reset()

    def reset(self) -> None:
        """Forgets the map's origin."""
        self._origin = Origin(self.settings.datum, self.robot)
        self.robot.fixes.clear()
        self.robot.location = None
        self._altitude = 0.0
        self._place_position: Vector | None = None
        self._antenna = self.settings.antenna_position or ZERO
        self._climb_is_measured = False
        self._axes, self._axes_watch = self.settings.velocity_axes, AxesWatch()

    def process(self, input: Input, raw: FixSample | VelocitySample) -> dict[str, Sample]:
        if isinstance(raw, FixSample):
            return self._process_fix(raw)
        return {VELOCITY_SOURCE: velocity} if (velocity := self._process_velocity(raw)) else {}

    def describe_unit(self, input: Input, size: float) -> str:
        return "m" if input.source == FIX_SOURCE else f"m/s, {self._axes.replace('auto', 'enu')}"

    def describe_position(self, input: Input, frame: str) -> str:
        if input.source != FIX_SOURCE:
            return "-"
        position, origin = self._find_antenna(frame)
        return " ".join(f"{round(x, 2) + 0.0:g}" for x in position) + f" m ({origin})"

    def _find_antenna(self, frame: str) -> tuple[Vector, str]:
        if self.settings.antenna_position:
            return self.settings.antenna_position, "parameter"
        pose = self.robot.mounts.tree.lookup(self.robot.mounts.base_frame, frame)
        return (pose.position, "TF") if pose else (ZERO, "assumed")

    def _process_fix(self, fix: FixSample) -> dict[str, Sample]:
        covariance = _sound(fix.covariance)
        if problem := _problem_with(fix, covariance, self.settings.accept_unknown_status):
            self.notices.skip(FIX_SOURCE, *problem)
            return {}
        if not abs(fix.altitude) < HIGHEST:
            fix = fix._replace(altitude=nan)
        self.robot.location = fix.latitude_deg, fix.longitude_deg
        self._altitude = fix.altitude if isfinite(fix.altitude) else self._altitude
        self._antenna = self._find_antenna(fix.frame)[0]
        east, north, _ = position = self._origin.locate(fix, self._antenna)
        self.robot.fixes.append(position)
        aids: dict[str, Sample] = {}
        if self._axes == "auto" and self._axes_prove_wrong(fix.t, east, north):
            aids[RETRACTION] = Retraction(fix.t)
        aids[FIX_SOURCE] = PositionSample(
            fix.t, position, ASSUMED_COVARIANCE if covariance is None else covariance, self._antenna
        )
        if place := self._place(fix, position, self._altitude):
            aids[PLACE] = place
        return aids

    def _process_velocity(self, raw: VelocitySample) -> VelocitySample | None:
        location, skip = self.robot.location, self.notices.skip
        (east, north, up), covariance = raw.velocity, _sound(raw.covariance)
        if not hypot(east, north) < FASTEST or (covariance is not None and covariance[0] > FASTEST):
            skip(VELOCITY_SOURCE, "not finite, or marked as unknown")
            return None
        if self._axes == "neither":
            skip(
                VELOCITY_SOURCE,
                "it does not follow the position",
                "Check the topic, and 'gps.velocity_axes'.",
            )
            return None
        if self._axes == "auto":
            self._axes_watch.add_velocity(east, north)
        elif self._axes == "ned":
            east, north, up = north, east, -up
            covariance = None if covariance is None else matrix3.sandwich(_ENU_NED, covariance)
        elif self._axes == "ecef":
            if location is None or not abs(up) < FASTEST:
                return None
            to_enu = matrix3.of_array(matrix_enu_ecef(*location))
            east, north, up = matrix3.apply(to_enu, raw.velocity)
            covariance = None if covariance is None else matrix3.sandwich(to_enu, covariance)
        # Several drivers put 0 in place of a climb rate that they do not have.
        self._climb_is_measured |= 0.0 < abs(up) < FASTEST
        up = up if self._climb_is_measured and abs(up) < FASTEST else nan
        return VelocitySample(raw.t, (east, north, up), covariance, self._antenna)

    def _axes_prove_wrong(self, t: int, east: float, north: float) -> bool:
        self._axes_watch.add_position(t, east, north)
        self._axes = self._axes_watch.verdict or "auto"
        if self._axes == "ned":
            self.notices.settle("gps.velocity_axes", "ned", "GPS velocity follows the position north first")
        return self._axes in ("ned", "neither")

    def _place(self, fix: FixSample, position: Vector, altitude: float) -> Place | None:
        known = self._place_position
        if known and hypot(position[0] - known[0], position[1] - known[1]) < PLACE_RADIUS:
            return None
        self._place_position = position
        gravity, declination = normal_gravity(fix.latitude_deg, altitude), self.robot.settings.declination
        field = earth_field(fix.latitude_deg, fix.longitude_deg, altitude, fix.date or fix.t)
        if declination is None:
            declination = field.declination
            if has_expired(fix.date or fix.t) and compass.configured(self.robot.settings):
                self.notices.say(
                    "magnetic model",
                    "The World Magnetic Model in this package has expired, so the declination may be off by "
                    "a degree or more. Update the package, or set the parameter 'declination'.",
                )
        if self.robot.settings.earth_field_axes == "ned":
            return Place(fix.t, gravity, 0.5 * pi - declination, -field.dip, field.strength)
        return Place(fix.t, gravity, declination, field.dip, field.strength)


def _problem_with(
    fix: FixSample, covariance: Matrix3 | None, accepts_unknown: bool
) -> tuple[str, str] | None:
    if fix.status == _STATUS_UNKNOWN and not accepts_unknown:
        return "status unknown", "Have its driver set the status, or set 'gps.accept_unknown_status'."
    if _STATUS_UNKNOWN != fix.status < 0:
        return "no fix", ""
    if not (abs(fix.latitude_deg) <= 90.0 and abs(fix.longitude_deg) <= 360.0):
        return "not a latitude and longitude", ""
    if abs(fix.latitude_deg) + abs(fix.longitude_deg) < 1e-9:
        return "a placeholder at (0, 0)", ""
    return (
        ("too uncertain", "")
        if covariance is not None and covariance[0] + covariance[4] > LARGEST_ERROR**2
        else None
    )


def _sound(covariance: Matrix3 | None) -> Matrix3 | None:
    """The covariance if it is positive definite. A missing vertical part is filled in from the level one."""
    if covariance is None or not (covariance[0] > 0.0 and covariance[4] > 0.0):
        return None
    xx, xy, xz, yx, yy, yz, zx, zy, zz = (0.0 if isnan(v) else min(max(v, -1e6), 1e6) for v in covariance)
    xy, xz, yz = 0.5 * (xy + yx), 0.5 * (xz + zx), 0.5 * (yz + zy)
    if not zz > 0.0:
        xz, yz, zz = 0.0, 0.0, 4.0 * xx
    covariance = xx, xy, xz, xy, yy, yz, xz, yz, zz
    return covariance if matrix3.is_positive_definite(matrix3.add(covariance, matrix3.UNIT, -1e-9)) else None
