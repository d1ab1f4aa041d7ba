"""A commented configuration, in ROS's parameter format, that puts right what parameters can."""

from collections.abc import Collection, Sequence
from textwrap import wrap
from typing import Any

from attitude_fusion.analysis.doctor.examination import Examination
from attitude_fusion.analysis.doctor.problems import Problem
from attitude_fusion.analysis.doctor.user_values import TITLE, found_record
from attitude_fusion.configuration.building import (
    FIXED_GROUPS,
    all_definitions,
    belongs_to_ros,
    build_settings,
)
from attitude_fusion.parameters.yaml_file import yaml_value
from attitude_fusion.sensors.registry import SENSORS

_INDENT = "    "


def suggested_config(
    examination: Examination, problems: Sequence[Problem], root: str | None = None, kept: Collection[str] = ()
) -> str:
    """Topics under the namespace `root` are written relative to it. No value named in `kept` changes."""
    given = examination.configuration.values
    found = {name: value for name, value in examination.pipeline.notices.findings.items() if name not in kept}
    values = {**given, **_inputs(examination), **found, **{name: given[name] for name in kept}}
    comments = {name: ["Found from the data."] for name in found}
    mended = [problem for problem in problems if problem.changes and problem.changes.keys().isdisjoint(kept)]
    for problem in mended:
        values |= problem.changes
        for name in problem.changes:
            comments.setdefault(name, []).append(problem.text)
    definitions = all_definitions(values)  # which leaves out the parameters of a dropped sensor
    values = {name: values[name] for name in values if name in definitions or belongs_to_ros(name)}
    build_settings(values)
    lines = [f"{TITLE} Give it to --config, or to a launch file as config:=."]
    if remaining := [problem.text for problem in problems if problem not in mended]:
        lines += ["#", "# Also reported:"]
        lines += [line for text in remaining for line in _comment(f"- {text}", "")]
    lines += ["/**:", "  ros__parameters:"]
    groups = list(dict.fromkeys(name.rpartition(".")[0] for name in values))
    own = {}
    for name in sorted(values, key=lambda name: ("." in name, groups.index(name.rpartition(".")[0]))):
        value = definitions[name].check(name, values[name]) if name in definitions else values[name]
        if root is not None and name.endswith(("topic", "topics")):
            value = _relative(value, root)
        lines += [line for text in comments.get(name, ()) for line in _comment(text, _INDENT)]
        lines.append(f"{_INDENT}{name}: {yaml_value(value)}")
        if name in comments or name not in given:
            own[name] = value
    return "\n".join([*lines, *found_record(own), ""])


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
