"""Poses from lidar odometry, visual odometry or SLAM."""

import re
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import pi

from attitude_fusion.kernel.types import Vector
from attitude_fusion.messages import names
from attitude_fusion.messages import poses as messages
from attitude_fusion.parameters.definition import Definition, parameter
from attitude_fusion.sensors.poses.drifting import DriftingPose
from attitude_fusion.sensors.poses.in_map import PoseInMap
from attitude_fusion.sensors.poses.preprocessor import IN_MAP, PosePreprocessor
from attitude_fusion.sensors.sensor import Channel, Plot, Sensor, Several
from attitude_fusion.sensors.survey import COMMAND_WORDS, POSE_WORDS, RESULT_WORDS, SURVEYED, Survey

_GOAL_WORDS = re.compile(r"goal|initial|set_?pose|waypoint|marker|tag|object", re.IGNORECASE)


@dataclass(frozen=True)
class PoseSettings:
    topic: str = parameter(
        str, "", "Odometry, PoseStamped or PoseWithCovarianceStamped topic. Empty: `<name>/odometry`."
    )
    frame: str = parameter(
        str, "", "The frame whose pose it gives. Empty: an Odometry's child frame, or else the base frame."
    )
    rotation: Vector | None = parameter(
        tuple,
        None,
        "That frame's roll, pitch, yaw in the base frame. Unset: from TF.",
        "rad",
        limits=(-2 * pi, 2 * pi),
    )
    position: Vector | None = parameter(
        tuple, None, "Its position in the base frame. Unset: from TF.", "m", limits=(-100, 100)
    )


def _find(survey: Survey) -> list[str]:
    """Only what is plainly such a pose. The wheels name the Odometry topics that neither takes."""
    found: dict[str, str] = {}  # by namespace, since one system may publish its pose twice
    for topic in sorted(survey.of_type(messages.READERS), key=lambda t: survey.types[t] != names.ODOMETRY):
        if RESULT_WORDS.search(topic) or COMMAND_WORDS.search(topic) or _GOAL_WORDS.search(topic):
            continue
        space, is_named = topic.strip("/").partition("/")[0], bool(POSE_WORDS.search(topic))
        if is_named or survey.types[topic] != names.ODOMETRY:
            if (
                doubt := f"{found[space]} is used in its place"
                if space in found
                else _doubt(survey, topic, is_named)
            ):
                survey.leave_out(
                    topic, f"{doubt}. To use it as a pose, set 'poses=[pose]' and 'pose.topic={topic}'"
                )
            else:
                found[space] = topic
                survey.say(topic, f"Taking {topic} as a pose from lidar or a camera; --ignore leaves it out.")
    return list(found.values())


def _doubt(survey: Survey, topic: str, is_named: bool) -> str | None:
    if not is_named:
        return "its name does not say where it comes from"
    poses = list(islice(survey.read(topic, messages.READERS[survey.types[topic]]), SURVEYED))
    if len({pose.position for pose in poses}) < 2:
        return "its pose never changes"
    if poses[0].parent.lstrip("/") == "map" and survey.of_type([names.FIX]):
        return "its map may not be the GPS's"
    return None


SENSOR = Sensor(
    "pose",
    PoseSettings,
    (
        Channel(
            messages.READERS,
            find=_find,
            shares_types=True,
            numbers=lambda sample: sample.position,
            plots=(Plot("position (m)", ("x", "y", "z"), lambda sample: sample.position),),
        ),
    ),
    PosePreprocessor,
    lambda device, _: {
        device.name: partial(DriftingPose, device.name),
        f"{device.name}.{IN_MAP}": partial(PoseInMap, f"{device.name}.{IN_MAP}"),
    },
    {messages.PoseMessage: messages.write},
    Several(
        "poses",
        Definition(list, (), "Names of the sources of poses, such as lidar or visual odometry."),
        "pose",
        "{}/odometry".format,
        "check its mount and its scale",
    ),
    advice="Check its mount and its stamps, and that it is in metres",
)
