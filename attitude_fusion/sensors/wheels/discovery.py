"""Which topics of a recording are wheel odometry."""

import re
from itertools import islice

from attitude_fusion.messages import names
from attitude_fusion.sensors.survey import COMMAND_WORDS, POSE_WORDS, RESULT_WORDS, SURVEYED, Survey
from attitude_fusion.sensors.wheels.messages import READERS, WheelSample

_WHEEL_WORDS = re.compile(r"wheel|encoder|drive|steering|controller|vehicle", re.IGNORECASE)


def find(survey: Survey) -> list[str]:
    """Filters, simulators and commands use the same types, so both the name and the content must fit."""
    found = []
    for topic in survey.of_type(READERS):
        is_named, kind = bool(_WHEEL_WORDS.search(topic)), survey.types[topic]
        if COMMAND_WORDS.search(topic) or not (is_named or kind == names.ODOMETRY or "odom" in topic):
            continue
        samples = list(islice(survey.read(topic, READERS[kind]), SURVEYED))
        if doubt := _why_not_wheels(topic, samples, is_named):
            advice = "If it is wheel odometry, set 'wheels.topic'"
            if kind == names.ODOMETRY and not RESULT_WORDS.search(topic):
                advice += f"; if it is lidar or visual odometry, 'poses=[pose]' and 'pose.topic={topic}'"
            survey.leave_out(topic, f"{doubt}. {advice}")
        else:
            found.append(topic)
    return sorted(found, key=lambda topic: not _WHEEL_WORDS.search(topic))


def _why_not_wheels(topic: str, samples: list[WheelSample], is_named: bool) -> str | None:
    if word := RESULT_WORDS.search(topic) or POSE_WORDS.search(topic) or re.search("estimat", topic):
        return f"'{word[0]}' in its name suggests another source"
    if any(s.pose_frame.rpartition("/")[2] in ("map", "world", "earth", "utm") for s in samples):
        return "its pose is in a global frame"
    if any(s.velocity[2] or s.rate[0] or s.rate[1] for s in samples):
        return "it shows motion that wheels cannot measure"
    if not is_named and len({s.variance for s in samples}) > max(len(samples) // 2, 2):
        return "its covariance keeps changing, as a filter's does"
    if samples and not is_named and not any(any(s.velocity + s.rate) for s in samples):
        return "its twist is always zero"
    return None
