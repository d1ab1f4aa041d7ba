"""A recording's topics, as a sensor sees them when it looks for its own."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple

from attitude_fusion.messages.decoding import Reader

SURVEYED = 3000  # messages of a topic that discovery reads
# What a topic's name may say of a pose or a twist.
COMMAND_WORDS = re.compile(r"cmd|command|setpoint|target|desired|reference|teleop|joy", re.IGNORECASE)
RESULT_WORDS = re.compile(  # of a filter, this package included, or of a reference
    r"filter|[eu]kf|fus(ed|ion)|combined|truth|true|gazebo|p3d|mocap|vicon|gps|gnss|navsat|mavros"
    r"|odometry/(local|global)$|(?<![a-z])(gt|ins)(?![a-z])",
    re.IGNORECASE,
)
POSE_WORDS = re.compile(
    r"visual|camera|zed|t265|lidar|laser|scan|slam|rf2o|rtabmap|loam|(?<![a-z])([lv]io|vo|vins|icp|kiss)(?![a-z])",
    re.IGNORECASE,
)


class Survey(NamedTuple):
    types: Mapping[str, str]  # of every topic, in natural order
    read: Callable[[str, Reader], Iterator[Any]]  # one topic's messages
    leave_out: Callable[[str, str], None]  # tells the user of a topic that was passed over, and why
    say: Callable[[str, str], None]  # anything else about a topic

    def of_type(self, message_types: Collection[str]) -> list[str]:
        return [topic for topic, kind in self.types.items() if kind in message_types]


def raw_first(topics: list[str]) -> list[str]:
    return sorted(topics, key=lambda topic: ("raw" not in topic, "filtered" in topic))
