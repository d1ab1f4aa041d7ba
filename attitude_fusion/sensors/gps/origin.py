"""Where on the Earth the map begins: at the datum, or else on the ground under the robot at its first fix."""

from math import hypot, isfinite, isnan

from attitude_fusion.geometry.earth import LevelMap, distance_between
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.types import IDENTITY, Vector
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.gps.messages import FixSample
from attitude_fusion.sensors.sensor import Robot

FOOTPRINT = "base_footprint"  # the ground under the base frame, by REP-120
LONGEST_WAIT = 2 * SECOND  # for an attitude
FURTHEST_DATUM = 100_000.0  # m from the first fix: further is a mistake, such as two numbers swapped
HIGHEST_DATUM = 100.0  # m above or below it: more than the geoid and a fix's error explain


class Origin:
    """It keeps `robot.map`."""

    def __init__(self, datum: Vector | None, robot: Robot) -> None:
        self._robot, self._say = robot, robot.mounts.notices.say
        self._first: FixSample | None = None
        self._is_settled = False
        if datum and not (abs(datum[0]) <= 90.0 and abs(datum[1]) <= 360.0 and abs(datum[2]) < 1e5):
            self._refuse(datum, "is not a latitude and a longitude in degrees, and an altitude in metres")
            datum = None
        self._datum = datum
        robot.map, robot.has_datum = LevelMap(*datum) if datum else None, bool(datum)
        if datum:
            self._announce("'gps.datum'")

    def locate(self, fix: FixSample, antenna_body: Vector) -> Vector:
        """The antenna in the map."""
        place = fix.latitude_deg, fix.longitude_deg, fix.altitude
        if not self._is_settled:
            self._settle(fix, antenna_body)
        level_map = self._robot.map
        assert level_map is not None
        if isnan(level_map.origin[2]) and isfinite(fix.altitude):
            level_map.origin = (*level_map.origin[:2], fix.altitude - self._above_ground(antenna_body)[2])
        return level_map.follow(*place)

    def _settle(self, fix: FixSample, antenna_body: Vector) -> None:
        """The antenna's way from the base frame turns with the robot, so this waits for an attitude."""
        robot, datum = self._robot, self._datum
        first = self._first = self._first or fix
        place = first.latitude_deg, first.longitude_deg, first.altitude
        if datum and (distance := distance_between(datum, place)) > FURTHEST_DATUM:
            self._refuse(datum, f"lies {distance / 1e3:.0f} km from the first fix")
            datum, self._datum, robot.has_datum = None, None, False
        if datum and abs(place[2] - datum[2]) > HIGHEST_DATUM and not robot.settings.frames.planar:
            self._say(
                "gps.datum",
                f"The altitude of 'gps.datum' is {datum[2]:g} m, and that of the first fix {place[2]:.0f} m. "
                "Its third number is an altitude, and not a heading.",
            )
        if not datum:
            lever = self._above_ground(antenna_body)
            robot.map = LevelMap(*place)
            if hypot(*lever):
                robot.map = LevelMap(*map(float, robot.map.place_of(*vector.scale(lever, -1.0))))
        self._is_settled = (
            bool(datum)
            or not any(antenna_body[:2])
            or robot.attitude() is not None
            or fix.t - first.t > LONGEST_WAIT
        )
        if self._is_settled and not datum:
            self._announce("the first fix")

    def _announce(self, cause: str) -> None:
        text = f"The map's origin is {self._robot.map}, from {cause}."
        self._robot.mounts.notices.remark(text, text)

    def _above_ground(self, antenna_body: Vector) -> Vector:
        mounts = self._robot.mounts
        ground = mounts.tree.lookup(mounts.base_frame, FOOTPRINT)
        lever = vector.subtract(antenna_body, ground.position) if ground else antenna_body
        return quaternion.rotate(self._robot.attitude() or IDENTITY, lever)

    def _refuse(self, datum: Vector, why: str) -> None:
        self._say(
            "gps.datum",
            f"'gps.datum' is {list(datum)}, which {why}. The map begins at the first fix instead.",
        )
