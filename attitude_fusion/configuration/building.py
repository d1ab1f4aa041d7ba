"""From flat `group.name: value` pairs, as ROS holds parameters, to checked settings."""

import difflib
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from attitude_fusion.errors import InputError
from attitude_fusion.parameters.definition import Definition, ParameterError, definitions_of
from attitude_fusion.parameters.settings import GROUPS, MAX_SENSORS, ImuSettings, Settings
from attitude_fusion.sensors.registry import SENSORS, inputs
from attitude_fusion.sensors.sensor import imu_reading

Values = Mapping[str, Any]

GENERAL = definitions_of(Settings) | {s.several.parameter: s.several.definition for s in SENSORS if s.several}
FIXED_GROUPS = {sensor.name: sensor.settings for sensor in SENSORS if not sensor.several} | GROUPS


def belongs_to_ros(name: str) -> bool:
    return name in ("use_sim_time", "start_type_description_service") or name.startswith("qos_overrides.")


def all_definitions(values: Values) -> dict[str, Definition]:
    """Every parameter that exists, given the sensors that `values` names."""
    groups = FIXED_GROUPS | {name: group for name, (group, _) in _named_groups(values).items()}
    return GENERAL | {
        f"{prefix}.{name}": definition
        for prefix, group in groups.items()
        for name, definition in definitions_of(group).items()
    }


def build_settings(values: Values) -> Settings:
    definitions = all_definitions(values)
    checked = {name: _check(name, values[name], definitions) for name in values if not belongs_to_ros(name)}

    def within(prefix: str) -> dict[str, Any]:
        return {name.partition(".")[2]: v for name, v in checked.items() if name.startswith(prefix + ".")}

    named = {
        name: group(**within(name) | {"topic": within(name).get("topic") or topic})
        for name, (group, topic) in _named_groups(values).items()
    }
    fixed = {name: group(**within(name)) for name, group in FIXED_GROUPS.items() if name not in named}
    settings = Settings(
        **{name: value for name, value in checked.items() if name in definitions_of(Settings)},
        **{name: fixed.pop(name) for name in GROUPS},
        imu={name: own for name, own in named.items() if isinstance(own, ImuSettings)},
        aiding=fixed | {name: own for name, own in named.items() if not isinstance(own, ImuSettings)},
    )
    _check_topics(settings)
    return settings


def changed(settings: Settings, changes: Values) -> Settings:
    """Other values, unchecked. A list of sensors can only be shortened, and those that are gone take none."""
    lists = {"imus": ImuSettings} | {s.several.parameter: s.settings for s in SENSORS if s.several}
    groups = {name: getattr(settings, name) for name in GROUPS} | settings.imu | settings.aiding
    general = {}
    for name, value in changes.items():
        prefix, _, key = name.rpartition(".")
        value = tuple(value) if isinstance(value, list) else value
        if name in lists:
            groups = {n: own for n, own in groups.items() if type(own) is not lists[name] or n in value}
        elif not prefix:
            general[name] = value
        elif prefix in groups:
            groups[prefix] = replace(groups[prefix], **{key: value})
    imu, aiding = ({n: groups[n] for n in kind if n in groups} for kind in (settings.imu, settings.aiding))
    general |= {name: groups[name] for name in GROUPS}
    fields: dict[str, Any] = {**general, "imus": tuple(imu), "imu": imu, "aiding": aiding}
    return replace(settings, **fields)


def input_topics(settings: Settings) -> dict[str, str]:
    return {source: each.topic for source, each in inputs(settings).items()}


def check_ros_names(settings: Settings) -> None:
    """Only for the nodes: a recording's topics may be named more freely."""
    for source, topic in input_topics(settings).items():
        if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", topic, re.ASCII):
            raise InputError(
                f"the topic '{topic}' of '{source}' is not a valid ROS name, like 'imu/data_raw'"
            )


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
        lists = " or ".join(f"'{key}'" for key, definition in GENERAL.items() if definition.kind is list)
        hint += f". If '{prefix}' is a sensor, list it under {lists}"
    return hint


def _named_groups(values: Values) -> dict[str, tuple[type, str]]:
    """The sensors that the user names, each with the type of its settings and its default topic."""
    lists: list[tuple[str, int, type, Callable[[str], str]]] = [
        ("imus", 1, ImuSettings, "{}/data_raw".format)
    ]
    lists += [(s.several.parameter, 0, s.settings, s.several.default_topic) for s in SENSORS if s.several]
    # A sensor that is off by default gives its name up, so that adding one breaks no stored configuration.
    taken = {*GENERAL, *(name for name, group in FIXED_GROUPS.items() if getattr(group, "topic", None) != "")}
    groups = {}
    for key, fewest, group, default_topic in lists:
        names = _check(key, values.get(key, GENERAL[key].default), GENERAL)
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
            groups[name] = group, default_topic(name)
    return groups


def _check_topics(settings: Settings) -> None:
    sources: dict[str, str] = {}
    for source, each in inputs(settings).items():
        topic = each.topic
        if each.channel.may_be_imu and imu_reading(settings, topic):
            continue
        if sources.setdefault(topic.lstrip("/"), source) != source:
            first = sources[topic.lstrip("/")]
            raise InputError(f"'{first}' and '{source}' both read '{topic}'; give each its own topic")
