"""The user's configuration: a ROS parameter file and overrides."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from attitude_fusion.configuration.building import Values, build_settings
from attitude_fusion.errors import InputError
from attitude_fusion.parameters.definition import ParameterError
from attitude_fusion.parameters.nodes import NODE_PARAMETERS
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.parameters.yaml_file import read_yaml

_OUR_NODES = re.compile(r"\*|attitude_(ekf|fusion)|imu_fusion|_preprocessor|calibrator")


@dataclass
class Configuration:
    """Flat parameter values, and where in a file each was written."""

    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    @property
    def given(self) -> dict[str, Any]:
        """The values that leave nothing open."""
        return {name: value for name, value in self.values.items() if value != "auto"}

    def set(self, name: str, value: Any) -> None:
        self.values[name] = value
        self.places.pop(name, None)

    def settings(self, found: Values | None = None) -> Settings:
        """Checked settings. `found` supplies values that the user left open."""
        try:
            return build_settings({**self.values, **(found or {}), **self.given})
        except ParameterError as error:
            place = self.places.get(error.name)
            raise InputError(f"{place}: {error}" if place else str(error)) from None


def load_configuration(
    path: str | Path | None = None, method: int | str | None = None, assignments: Iterable[str] = ()
) -> Configuration:
    """A file's values, overridden by `NAME=VALUE` assignments and then by `method`."""
    configuration = _read_file(Path(path).expanduser()) if path else Configuration()
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        try:
            value = yaml.safe_load(text)
        except (yaml.YAMLError, ValueError, KeyError, AttributeError, RecursionError):
            value = text
        if not equals:
            raise InputError(f"'{assignment}' is not of the form NAME=VALUE, such as gps.delay=0.2")
        configuration.set(name.strip().rstrip(":"), "" if value is None else value)
    if method not in (None, ""):
        configuration.set("method", method)
    return configuration


def _is_node(section: Any) -> bool:
    return isinstance(section, dict) and (
        "ros__parameters" in section or any(map(_is_node, section.values()))
    )


def _heads(section: dict[Any, Any]) -> str:
    return " ".join(str(key) for key, inner in section.items() if _is_node(inner))


def _read_file(path: Path) -> Configuration:
    content, lines = read_yaml(path)
    if not isinstance(content, dict | None):
        raise InputError(f"{path} holds no parameters; it should begin '/**:' and then '  ros__parameters:'")
    configuration = Configuration()

    def visit(keys: tuple[str, ...], value: Any) -> None:
        if isinstance(value, dict):
            for key, inner in value.items():
                visit((*keys, str(key)), inner)
        elif value is not None:
            # Every node reads the same settings, so the node names above `ros__parameters` do not matter.
            own = keys[keys.index("ros__parameters") + 1 :] if "ros__parameters" in keys else keys
            name = ".".join(key for key in own if not key.startswith("/"))
            if name in NODE_PARAMETERS or name.startswith("qos_overrides."):  # as `ros2 param dump` writes
                return
            place = f"{path}, line {lines[keys]}" if keys in lines else str(path)
            if name.endswith("calibration_file") and value and isinstance(value, str):
                value = str((path.parent / Path(value).expanduser()).absolute())
            if configuration.values.setdefault(name, value) != value:
                raise InputError(f"{place}: '{name}' has two values; all nodes share one, so keep one")
            configuration.places[name] = place

    # A robot's one file may hold other packages' nodes too.
    sections = content or {}
    foreign = [
        key
        for key in sections
        if _is_node(sections[key]) and not _OUR_NODES.search(f"{key} {_heads(sections[key])}")
    ]
    visit((), {key: value for key, value in sections.items() if key not in foreign} or sections)
    return configuration
