"""A commented configuration, in ROS's parameter format, that puts right what parameters can."""

from collections.abc import Sequence
from textwrap import wrap
from typing import Any

from attitude_fusion.analysis.doctor.examination import Examination
from attitude_fusion.analysis.doctor.problems import Problem
from attitude_fusion.configuration.building import (
    FIXED_GROUPS,
    all_definitions,
    belongs_to_ros,
    build_settings,
)
from attitude_fusion.parameters.yaml_file import yaml_value
from attitude_fusion.sensors.registry import SENSORS

_INDENT = "    "


def suggested_config(examination: Examination, problems: Sequence[Problem], root: str | None = None) -> str:
    """Topics under the namespace `root` are written relative to it."""
    found = examination.pipeline.notices.findings
    values = {**examination.configuration.values, **_inputs(examination), **found}
    comments = {name: ["Found from the data."] for name in found}
    for problem in problems:
        values |= problem.changes
        for name in problem.changes:
            comments.setdefault(name, []).append(problem.text)
    definitions = all_definitions(values)  # which leaves out the parameters of a dropped sensor
    values = {name: values[name] for name in values if name in definitions or belongs_to_ros(name)}
    build_settings(values)
    lines = ["# Written by 'attitude_fusion doctor'. Give it to --config, or to a launch file as config:=."]
    if remaining := [problem.text for problem in problems if not problem.changes]:
        lines += ["#", "# Also reported:"]
        lines += [line for text in remaining for line in _comment(f"- {text}", "")]
    lines += ["/**:", "  ros__parameters:"]
    groups = list(dict.fromkeys(name.rpartition(".")[0] for name in values))
    for name in sorted(values, key=lambda name: ("." in name, groups.index(name.rpartition(".")[0]))):
        value = definitions[name].check(name, values[name]) if name in definitions else values[name]
        if root is not None and name.endswith(("topic", "topics")):
            value = _relative(value, root)
        lines += [line for text in comments.get(name, ()) for line in _comment(text, _INDENT)]
        lines.append(f"{_INDENT}{name}: {yaml_value(value)}")
    return "\n".join(lines) + "\n"


def _inputs(examination: Examination) -> dict[str, Any]:
    """The sensors and their topics. A default input that is not there is switched off."""
    settings, streams = examination.pipeline.settings, examination.streams
    given = examination.configuration.values
    values: dict[str, Any] = {"imus": list(settings.imus)}
    for sensor in SENSORS:
        if sensor.several:
            key, devices = sensor.several.parameter, examination.pipeline.devices.values()
            values[key] = [
                d.name for d in devices if d.sensor is sensor and (d.name in streams or key in given)
            ]
    for source, each in examination.pipeline.inputs.items():
        optional = each.device in FIXED_GROUPS and each.parameter not in given
        if not each.channel.repeats:
            values[each.parameter] = (
                streams[source].topic if source in streams else "" if optional else each.topic
            )
    return values


def _comment(text: str, indent: str) -> list[str]:
    printable = "".join(c if c.isprintable() else " " for c in text)  # frame ids come from the data
    return [f"{indent}# {line}" for line in wrap(printable, 100, break_on_hyphens=False)]


def _relative(topics: Any, root: str) -> Any:
    if isinstance(topics, str):
        return topics.removeprefix(f"/{root.strip('/')}/".replace("//", "/"))
    return [_relative(topic, root) for topic in topics]
