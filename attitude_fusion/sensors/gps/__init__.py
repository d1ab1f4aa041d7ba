"""GPS: position and velocity in the world, which tell acceleration from tilt and give true heading."""

import re
from dataclasses import dataclass
from math import cos, nan, radians
from typing import Any

from attitude_fusion.estimation.aid import Aid
from attitude_fusion.estimation.state import StateLayout
from attitude_fusion.geometry.types import Vector
from attitude_fusion.messages import names
from attitude_fusion.parameters.definition import parameter
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.sensors.gps import messages
from attitude_fusion.sensors.gps.messages import FixSample, VelocitySample
from attitude_fusion.sensors.gps.position import GpsPosition
from attitude_fusion.sensors.gps.preprocessor import GpsPreprocessor
from attitude_fusion.sensors.gps.velocity import GpsVelocity
from attitude_fusion.sensors.sensor import Channel, Device, Sensor
from attitude_fusion.sensors.survey import Survey, raw_first

METRES_PER_DEGREE = 111_200.0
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


def _find_velocity(survey: Survey) -> list[str]:
    """Commands and wheel speeds come in the same message types."""
    receivers = {topic.rpartition("/")[0] for topic in survey.of_type([names.FIX])} - {""}
    topics = [topic for topic in survey.of_type(_VELOCITY_READERS) if not _OTHER_WORDS.search(topic)]
    return raw_first([t for t in topics if _GPS_WORDS.search(t) or t.rpartition("/")[0] in receivers])


def _metres(fix: FixSample) -> tuple[float, float]:
    latitude, longitude = fix.latitude_deg, fix.longitude_deg
    if fix.status == -1 or not abs(latitude) <= 90.0:
        return nan, nan
    # A rounded latitude keeps the scale of longitude fixed from one fix to the next.
    return METRES_PER_DEGREE * latitude, METRES_PER_DEGREE * longitude * cos(radians(round(latitude)))


def _aids(device: Device, layout: StateLayout, settings: Settings) -> list[Aid[Any]]:
    delay = device.settings.delay
    if settings.filter.preset == "six_state":
        return [GpsVelocity(layout, delay or 0.0, as_stated=True)]
    return [GpsVelocity(layout, delay), GpsPosition(layout, delay)]


SENSOR = Sensor(
    "gps",
    GpsSettings,
    (
        Channel(
            {names.FIX: messages.read_fix},
            "fix",
            find=lambda survey: raw_first(survey.of_type([names.FIX])),
            numbers=_metres,
        ),
        Channel(
            _VELOCITY_READERS,
            "velocity",
            find=_find_velocity,
            shares_types=True,
            numbers=lambda s: s.velocity[:2],
        ),
    ),
    GpsPreprocessor,
    _aids,
    {FixSample: messages.write_fix, VelocitySample: messages.write_velocity},
    in_six_state=True,
)
