"""From flat `group.name: value` pairs, as ROS holds parameters, to checked settings."""

import difflib
import re
from collections.abc import Mapping
from typing import Any

from attitude_fusion.errors import InputError
from attitude_fusion.parameters.definition import Definition, definitions_of
from attitude_fusion.parameters.settings import GROUPS, MAX_SENSORS, CompassSettings, ImuSettings, Settings

Values = Mapping[str, Any]

# The parameter that holds the topic of each source that has a default one.
TOPIC_PARAMETERS = {"gps.fix": "gps.fix_topic", "gps.velocity": "gps.velocity_topic", "baro": "baro.topic"}


class ParameterError(InputError):
    """Carries the parameter's name, so that a file reader can add the line."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


def belongs_to_ros(name: str) -> bool:
    return name in ("use_sim_time", "start_type_description_service") or name.startswith("qos_overrides.")


def all_definitions(values: Values) -> dict[str, Definition]:
    """Every parameter that exists, given the sensors that `values` names."""
    imus, compasses = _sensor_names(values)
    groups = {**GROUPS, **dict.fromkeys(imus, ImuSettings), **dict.fromkeys(compasses, CompassSettings)}
    grouped = {
        f"{prefix}.{name}": definition
        for prefix, group in groups.items()
        for name, definition in definitions_of(group).items()
    }
    return {**definitions_of(Settings), **grouped}


def build_settings(values: Values) -> Settings:
    definitions = all_definitions(values)
    checked = {name: _check(name, values[name], definitions) for name in values if not belongs_to_ros(name)}

    def within(prefix: str, **defaults: Any) -> dict[str, Any]:
        own = {name.partition(".")[2]: v for name, v in checked.items() if name.startswith(prefix + ".")}
        return {**own, **{name: own.get(name) or default for name, default in defaults.items()}}

    imus, compasses = _sensor_names(values)
    settings = Settings(
        **{name: value for name, value in checked.items() if "." not in name},
        **{prefix: group(**within(prefix)) for prefix, group in GROUPS.items()},
        imu={name: ImuSettings(**within(name, topic=f"{name}/data_raw")) for name in imus},
        compass={
            name: CompassSettings(**within(name, topic="imu/mag" if name == "mag" else f"{name}/field"))
            for name in compasses
        },
    )
    _check_topics(settings)
    if settings.phase.topic and not settings.phase.baselines:
        raise ParameterError(
            "phase.topic", "'phase.topic' needs 'phase.baselines': x, y, z of each, in metres"
        )
    return settings


def input_topics(settings: Settings) -> dict[str, str]:
    """The topic of each source. A source is a sensor's name, or one of the dotted names below."""
    topics = {
        **{name: sensor.topic for name, sensor in {**settings.imu, **settings.compass}.items()},
        **{f"{name}.temperature": imu.temperature_topic for name, imu in settings.imu.items()},
        **{f"{name}.accel": imu.accel_topic for name, imu in settings.imu.items()},
        "gps.fix": settings.gps.fix_topic,
        "gps.velocity": settings.gps.velocity_topic,
        "baro": settings.baro.topic,
        "external": settings.external.topic,
        "phase": settings.phase.topic,
        "sun": settings.sun.topic,
        "sun.temperature": settings.sun.temperature_topic,
        **{f"sun.cell{index}": topic for index, topic in enumerate(settings.sun.cell_topics)},
    }
    return {source: topic for source, topic in topics.items() if topic}


def _check(name: str, value: Any, definitions: dict[str, Definition]) -> Any:
    if name not in definitions:
        raise ParameterError(name, f"unknown parameter '{name}'; {_suggestion(name, definitions)}")
    try:
        return definitions[name].check(name, value)
    except InputError as error:
        raise ParameterError(name, str(error)) from None


def _suggestion(name: str, definitions: dict[str, Definition]) -> str:
    prefix, _, last = name.rpartition(".")
    nearest = [known for known in definitions if known.rpartition(".")[2] == name]
    nearest = nearest or difflib.get_close_matches(name, definitions, n=1, cutoff=0.0)
    hint = f"the nearest valid name is '{nearest[0]}'"
    if last in definitions_of(ImuSettings) and prefix and f"{prefix}.topic" not in definitions:
        hint += f". If '{prefix}' is a sensor, list it under 'imus' or 'compasses'"
    return hint


def _sensor_names(values: Values) -> tuple[tuple[str, ...], tuple[str, ...]]:
    top = definitions_of(Settings)
    taken = {*GROUPS, *top}
    lists = []
    for key, fewest in (("imus", 1), ("compasses", 0)):
        names = _check(key, values.get(key, top[key].default), top)
        if not fewest <= len(names) <= MAX_SENSORS:
            raise ParameterError(key, f"'{key}' lists {len(names)} sensors; list {fewest} to {MAX_SENSORS}")
        for name in names:
            if name in taken or not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name):
                raise ParameterError(
                    key,
                    f"'{name}' in '{key}' cannot name a sensor; use a name of letters, digits and '_' that "
                    "nothing else has, and give its topic as '<name>.topic'",
                )
            taken.add(name)
        lists.append(names)
    return lists[0], lists[1]


def _check_topics(settings: Settings) -> None:
    sources: dict[str, str] = {}
    for source, topic in input_topics(settings).items():
        if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", topic, re.ASCII):
            raise InputError(
                f"the topic '{topic}' of '{source}' is not a valid ROS name, like 'imu/data_raw'"
            )
        if sources.setdefault(topic.lstrip("/"), source) != source:
            first = sources[topic.lstrip("/")]
            raise InputError(f"'{first}' and '{source}' both read '{topic}'; give each its own topic")
