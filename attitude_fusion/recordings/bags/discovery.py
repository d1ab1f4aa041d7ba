"""Finds the sensors in a bag, and the bag's topic for each configured one."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from attitude_fusion.errors import InputError, Notices
from attitude_fusion.messages import names
from attitude_fusion.parameters.building import TOPIC_PARAMETERS, input_topics
from attitude_fusion.parameters.configuration import Configuration
from attitude_fusion.parameters.settings import GROUPS, MAX_SENSORS, Settings
from attitude_fusion.recordings.bags.folder import natural_order
from attitude_fusion.recordings.bags.imu_topics import distinct_imus
from attitude_fusion.recordings.bags.reader import Bag

_GPS_WORDS = re.compile(r"gps|gnss|fix|ublox|navsat|^/?vel$", re.IGNORECASE)


def plan_replay(
    bag: Bag, configuration: Configuration, ignored: Collection[str], notices: Notices
) -> tuple[Settings, dict[str, str]]:
    """The settings, with whatever the user left open found from the bag, and the source of each topic."""
    types = {
        name: bag.topics[name].type
        for name in sorted(bag.topics, key=natural_order)
        if bag.topics[name].count
    }
    for topic in ignored:
        if not (match := _match(topic, bag.topics)):
            raise InputError(f"--ignore {topic}: the bag has no such topic. It has {', '.join(bag.topics)}")
        types.pop(match, None)
    external = _match(str(configuration.values.get("external.topic")), types)
    unclaimed = {name: kind for name, kind in types.items() if name != external}
    settings = configuration.settings(_find_sensors(bag, unclaimed, configuration.values, notices))
    sources = {}
    for source, wanted in input_topics(settings).items():
        accepted = names.types_of(source, settings.imus)
        suitable = [name for name, kind in types.items() if kind in accepted]
        if match := _match(wanted, suitable):
            sources[match] = source
        elif source == "gps.velocity" and TOPIC_PARAMETERS[source] not in configuration.values:
            continue  # any other Twist is a command or a wheel speed
        elif suitable and not _match(wanted, ignored):
            notices.say(
                source, f"The bag has no '{wanted}' for {source}. Of that type it has {', '.join(suitable)}."
            )
    if not set(sources.values()) & set(settings.imus):
        present = ", ".join(name for name, kind in types.items() if kind == names.IMU)
        if present:
            raise InputError(
                f"{bag.path} has none of the configured IMU topics; set '<imu>.topic' to one of {present}"
            )
        raise InputError(f"{bag.path} has no sensor_msgs/Imu messages to use; record the IMU's topic too")
    return settings, sources


def _find_sensors(
    bag: Bag, types: Mapping[str, str], given: Mapping[str, Any], notices: Notices
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    taken = set(GROUPS)
    for key, kind, word in (("imus", names.IMU, "imu"), ("compasses", names.MAGNETIC_FIELD, "mag")):
        topics = [name for name in types if types[name] == kind]
        if key not in given and topics and f"{word}.topic" not in given:
            devices = distinct_imus(bag, topics, notices) if key == "imus" else dict.fromkeys(topics, "")
            if len(devices) > MAX_SENSORS:
                raise InputError(
                    f"{bag.path} has {len(devices)} {'IMUs' if key == 'imus' else key}, and at most "
                    f"{MAX_SENSORS} can be fused; leave some out with --ignore TOPIC"
                )
            sensors = _name_sensors(list(devices), word, given, taken)
            found |= {f"{name}.accel_topic": devices[t] for name, t in sensors.items() if devices[t]}
            found |= {key: list(sensors), **{f"{name}.topic": topic for name, topic in sensors.items()}}
    for source, parameter in TOPIC_PARAMETERS.items():
        topics = [name for name in types if types[name] in names.types_of(source, ())]
        if source == "gps.velocity":  # commands and wheel speeds come in the same message types
            beside = {name.rpartition("/")[0] for name in types if types[name] == names.FIX} - {""}
            topics = [name for name in topics if _GPS_WORDS.search(name) or name.rpartition("/")[0] in beside]
        if topics and parameter not in given:
            found[parameter] = min(topics, key=lambda name: ("raw" not in name, "filtered" in name))
            if len(topics) > 1:
                notices.remark(
                    parameter,
                    f"Using {found[parameter]} of {', '.join(topics)}; '{parameter}' picks another.",
                )
    return found


def _name_sensors(topics: list[str], word: str, given: Mapping[str, Any], taken: set[str]) -> dict[str, str]:
    """`/imu2/data_raw` is `imu2`. A single sensor also answers to the default name."""
    if len(topics) == 1 and any(name.startswith(word + ".") for name in given):
        return {word: topics[0]}
    parents = [topic.strip("/").split("/")[-2:][0] for topic in topics]
    usable = all(re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", p) and p not in taken for p in parents)
    if not usable or len(set(parents)) < len(parents) or (word == "mag" and "imu" in parents):
        parents = [word] if len(topics) == 1 else [f"{word}{index}" for index in range(len(topics))]
    taken.update(parents)
    return dict(zip(parents, topics, strict=True))


def _match(wanted: str, topics: Collection[str]) -> str | None:
    """A relative name also finds its topic inside a namespace, if only one namespace has it."""
    exact = [name for name in topics if name.lstrip("/") == wanted.lstrip("/")]
    inside = [name for name in topics if name.endswith("/" + wanted)]
    return exact[0] if exact else inside[0] if len(inside) == 1 else None
