"""GPS: position and velocity in the world, which tell acceleration from tilt and give true heading."""

import re
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import cos, hypot, nan, radians, sqrt

import numpy as np

from attitude_fusion.estimation.aiding.sources import AidMaker
from attitude_fusion.kernel.types import Vector
from attitude_fusion.messages import names
from attitude_fusion.parameters.definition import parameter
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.sensors.gps import messages
from attitude_fusion.sensors.gps.messages import FIX_SOURCE, VELOCITY_SOURCE, FixSample, VelocitySample
from attitude_fusion.sensors.gps.position import GpsPosition
from attitude_fusion.sensors.gps.preprocessor import GpsPreprocessor
from attitude_fusion.sensors.gps.velocity import GpsVelocity
from attitude_fusion.sensors.sensor import Channel, Device, Plot, Sensor
from attitude_fusion.sensors.survey import SURVEYED, Survey, raw_first

METRES_PER_DEGREE = 111_200.0
WANDER = 3.0  # m: of a receiver that stands still
_GPS_WORDS = re.compile(r"gps|gnss|fix|ublox|navsat|^/?vel$", re.IGNORECASE)
_OTHER_WORDS = re.compile(r"cmd|command|setpoint|wheel|encoder", re.IGNORECASE)
_VELOCITY_READERS = {
    names.TWIST_WITH_COVARIANCE: messages.read_twist_with_covariance,
    names.TWIST: messages.read_twist,
}


@dataclass(frozen=True)
class GpsSettings:
    fix_topic: str = parameter(str, "gps/fix", "NavSatFix topic. Empty: none.")
    velocity_topic: str = parameter(
        str, "gps/vel", "TwistStamped or TwistWithCovarianceStamped topic. Empty: none."
    )
    velocity_axes: str = parameter(
        str,
        "auto",
        "Axes of the velocity, whatever its frame id says.",
        choices=("auto", "enu", "ned", "ecef"),
    )
    delay: float | None = parameter(
        float, None, "Age of a GPS message at its stamp. Unset: estimated.", "s", limits=(0, 1)
    )
    antenna_position: Vector | None = parameter(
        tuple, None, "Antenna position in the base frame. Unset: from TF.", "m", limits=(-100, 100)
    )
    datum: Vector | None = parameter(
        tuple,
        None,
        "The map's origin: latitude and longitude in degrees, and altitude in m. Unset: the first fix.",
    )
    accept_unknown_status: bool = parameter(bool, False, "Use fixes whose status is unknown (-2).")


def _find_fixes(survey: Survey) -> list[str]:
    """Of several receivers, one with no fix, or that stands while another travels, is not the robot's."""
    attitudes = [
        topic for topic in survey.of_type([names.QUATERNION]) if topic.endswith(names.ATTITUDE_TOPIC)
    ]
    own = [topic.removesuffix(names.ATTITUDE_TOPIC) + names.FIX_TOPIC for topic in attitudes]
    topics = raw_first([topic for topic in survey.of_type([names.FIX]) if topic not in own])
    if len(topics) < 2:
        return topics
    extents = {}
    for topic in topics:
        places = np.reshape(
            [_metres(fix) for fix in islice(survey.read(topic, messages.read_fix), SURVEYED)], (-1, 2)
        )
        places = places[np.isfinite(places).all(axis=1) & places.any(axis=1)]
        extents[topic] = (
            hypot(*np.ptp(np.percentile(places, [2, 98], axis=0), axis=0)) if len(places) else -1.0
        )
    furthest = max(extents.values())
    for topic in topics:
        if extents[topic] < 0.0 <= furthest or extents[topic] < 0.2 * (furthest - WANDER):
            why = "has no fix" if extents[topic] < 0.0 else "stands still while another receiver travels"
            survey.leave_out(topic, f"it {why}. If it is the robot's, set 'gps.fix_topic'")
            del extents[topic]
    return sorted(extents, key=lambda topic: "base" in topic)


def _find_velocity(survey: Survey) -> list[str]:
    """Commands and wheel speeds come in the same message types."""
    receivers = [topic.rpartition("/")[0] for topic in _find_fixes(survey)]
    others = {topic.rpartition("/")[0] for topic in survey.of_type([names.FIX])} - {"", *receivers[:1]}
    topics = [topic for topic in survey.of_type(_VELOCITY_READERS) if not _OTHER_WORDS.search(topic)]
    spaces = {topic: topic.rpartition("/")[0] for topic in topics}
    return raw_first(
        [t for t, s in spaces.items() if s not in others and (_GPS_WORDS.search(t) or (s and s in receivers))]
    )


def _accuracy(fix: FixSample) -> tuple[float, float]:
    if fix.covariance is None:
        return nan, nan
    east, north, up = map(abs, fix.covariance[::4])
    return sqrt(east + north), sqrt(up)


def _metres(fix: FixSample) -> tuple[float, float]:
    latitude, longitude = fix.latitude_deg, fix.longitude_deg
    if fix.status == -1 or not abs(latitude) <= 90.0:
        return nan, nan
    # A rounded latitude keeps the scale of longitude fixed from one fix to the next.
    return METRES_PER_DEGREE * latitude, METRES_PER_DEGREE * longitude * cos(radians(round(latitude)))


def _aids(device: Device, settings: Settings) -> dict[str, AidMaker]:
    delay = device.settings.delay
    if settings.filter.preset == "six_state":
        return {VELOCITY_SOURCE: partial(GpsVelocity, delay or 0.0, True)}
    return {VELOCITY_SOURCE: partial(GpsVelocity, delay, False), FIX_SOURCE: partial(GpsPosition, delay)}


SENSOR = Sensor(
    "gps",
    GpsSettings,
    (
        Channel(
            {names.FIX: messages.read_fix},
            "fix",
            find=_find_fixes,
            numbers=_metres,
            plots=(Plot("stated accuracy (m)", ("horizontal", "vertical"), _accuracy),),
        ),
        Channel(
            _VELOCITY_READERS,
            "velocity",
            find=_find_velocity,
            shares_types=True,
            numbers=lambda s: s.velocity[:2],
            plots=(Plot("velocity (m/s)", ("x", "y", "z"), lambda s: s.velocity),),
        ),
    ),
    GpsPreprocessor,
    _aids,
    {FixSample: messages.write_fix, VelocitySample: messages.write_velocity},
    in_six_state=True,
)
