"""Finds the sensors in a recording, and its topic for each configured one."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from attitude_fusion.configuration.building import FIXED_GROUPS
from attitude_fusion.errors import InputError, Notices
from attitude_fusion.messages import names
from attitude_fusion.parameters.settings import MAX_SENSORS, Settings
from attitude_fusion.recordings.bags.folder import natural_order
from attitude_fusion.recordings.imu_topics import distinct_imus
from attitude_fusion.recordings.recording import Recording
from attitude_fusion.sensors.registry import SENSORS, inputs
from attitude_fusion.sensors.sensor import Input, imu_reading
from attitude_fusion.sensors.survey import Survey

_SENSOR_TYPE = re.compile(r"imu|magn|gps|gnss|navsat|navpvt|baro|pressure", re.IGNORECASE)


def usable_topics(bag: Recording, ignored: Collection[str]) -> dict[str, str]:
    """The type of each topic that has messages."""
    types = {n: bag.topics[n].type for n in sorted(bag.topics, key=natural_order) if bag.topics[n].count}
    for topic in ignored:
        if not (match := _match(topic, bag.topics)):
            raise InputError(
                f"--ignore {topic}: {bag.path} has no such topic. It has {', '.join(bag.topics)}"
            )
        types.pop(match, None)
    return types


def match_inputs(
    bag: Recording, types: Mapping[str, str], settings: Settings, given: Collection[str], notices: Notices
) -> dict[str, Input]:
    """The input of each topic that is used."""
    sources = {}
    for source, each in inputs(settings).items():
        suitable = [name for name, kind in types.items() if kind in each.channel.readers]
        if each.channel.may_be_imu and imu_reading(settings, each.topic):
            continue
        if match := _match(each.topic, suitable):
            sources[match] = each
        elif each.parameter in given and (match := _match(each.topic, types)):
            wanted = " or ".join(kind.rpartition("/")[2] for kind in each.channel.readers)
            notices.say(
                source,
                f"{match} is a {types[match]}, which '{each.parameter}' cannot read. It takes {wanted}.",
            )
        elif (
            suitable and each.parameter in given and not _match(each.topic, bag.topics.keys() - types.keys())
        ):
            notices.say(
                source,
                f"The bag has no '{each.topic}' for {source}. Of that type it has {', '.join(suitable)}.",
            )
    if not any(each.source in settings.imus for each in sources.values()):
        if present := ", ".join(name for name, kind in types.items() if kind == names.IMU):
            raise InputError(
                f"{bag.path} has none of the configured IMU topics; set '<imu>.topic' to one of {present}"
            )
        refuse_px4_messages(bag)
        listed = ", ".join(f"{name} ({kind})" for name, kind in types.items())[:1000]
        raise InputError(
            f"{bag.path} has no sensor_msgs/Imu messages to use; record the IMU's topic too. "
            f"Its topics: {listed or 'none'}"
        )
    return sources


def refuse_px4_messages(bag: Recording) -> None:
    """For a recording that has no IMU in a standard message."""
    if any(topic.type.startswith("px4_msgs/") for topic in bag.topics.values()):
        raise InputError(
            f"{bag.path} holds PX4's own px4_msgs, which are not read; give the flight's .ulg log, or record "
            "sensor_msgs/Imu, such as MAVROS's imu/data_raw"
        )


def name_the_rest(bag: Recording, types: Mapping[str, str], used: Collection[str], notices: Notices) -> None:
    """Tells of each sensor topic that is left out, unless the reason has been given already."""
    known = {names.IMU, *(kind for s in SENSORS for c in s.channels if c.find for kind in c.readers)}
    for topic, kind in types.items():
        is_envelope = any(other.startswith(topic + "/") for other in bag.losses)
        if topic not in used and _SENSOR_TYPE.search(kind) and not is_envelope:
            why = "the configuration does not name it" if kind in known else f"its type, {kind}, is not read"
            notices.remark(topic, f"Leaving out {topic}: {why}.")


def survey_of(bag: Recording, types: Mapping[str, str], notices: Notices) -> Survey:
    return Survey(
        types,
        lambda topic, reader: (content for _, _, content in bag.messages([topic], {topic: reader})),
        lambda topic, why: notices.remark(topic, f"Leaving out {topic}: {why}."),
        notices.remark,
    )


def find_sensors(
    bag: Recording, survey: Survey, given: Mapping[str, Any], notices: Notices
) -> dict[str, Any]:
    channels = {f"{s.name}.{c.parameter}": c for s in SENSORS if not s.several for c in s.channels}
    claimed = {_match(str(given[parameter]), survey.types) for parameter in channels if parameter in given}
    found: dict[str, Any] = {}
    taken = set(FIXED_GROUPS)

    def free() -> Survey:
        """Without the topics that several kinds of sensor could read, and that one already does."""
        named = claimed | {
            _match(str(v), survey.types) for name, v in given.items() if name.endswith(".topic")
        }
        return survey._replace(
            types={t: kind for t, kind in survey.types.items() if t not in named or kind == names.FIX}
        )

    def is_open(key: str, default_name: str) -> bool:
        return key not in given and f"{default_name}.topic" not in given

    def add_named(key: str, noun: str, default_name: str, topics: list[str]) -> dict[str, str]:
        if len(topics) > MAX_SENSORS:
            raise InputError(
                f"{bag.path} has {len(topics)} {noun}, and at most {MAX_SENSORS} can be fused; leave some "
                "out with --ignore TOPIC"
            )
        sensors = _name_sensors(topics, default_name, given, taken)
        found.update({key: list(sensors), **{f"{name}.topic": topic for name, topic in sensors.items()}})
        return sensors

    topics = survey.of_type([names.IMU])  # the only one is the IMU, even if it also gives a heading
    if is_open("imus", "imu") and (topics := [t for t in topics if t not in claimed] or topics[:1]):
        halves = distinct_imus(bag, topics, notices)
        imus = add_named("imus", "IMUs", "imu", list(halves))
        found |= {f"{name}.accel_topic": halves[topic] for name, topic in imus.items() if halves[topic]}
    for sensor in SENSORS:
        several, find = sensor.several, sensor.channels[0].find
        if several and find and is_open(several.parameter, several.default_name) and (topics := find(free())):
            add_named(several.parameter, several.parameter, several.default_name, topics)
            claimed.update(topics)
    for parameter, channel in channels.items():
        topics = channel.find(free()) if channel.find and parameter not in given else []
        if topics := [topic for topic in topics if topic not in claimed]:
            found[parameter] = topics[0]
            claimed.add(topics[0])
            for other in topics[1:]:
                survey.leave_out(other, f"{topics[0]} is used in its place; '{parameter}' picks another")
    return found


def _name_sensors(topics: list[str], word: str, given: Mapping[str, Any], taken: set[str]) -> dict[str, str]:
    """`/imu2/data_raw` is `imu2`. A single sensor also answers to the default name."""
    if len(topics) == 1 and any(name.startswith(word + ".") for name in given):
        return {word: topics[0]}
    parents = [topic.strip("/").split("/")[-2:][0] for topic in topics]
    usable = all(re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", p) and p not in taken for p in parents)
    if not usable or len(set(parents)) < len(parents) or (word != "imu" and "imu" in parents):
        parents = [word] if len(topics) == 1 else [f"{word}{index}" for index in range(len(topics))]
    taken.update(parents)
    return dict(zip(parents, topics, strict=True))


def _match(wanted: str, topics: Collection[str]) -> str | None:
    """A relative name also finds its topic inside a namespace, if only one namespace has it."""
    exact = [name for name in topics if name.lstrip("/") == wanted.lstrip("/")]
    inside = [name for name in topics if name.endswith("/" + wanted)]
    return exact[0] if exact else inside[0] if len(inside) == 1 else None
