"""Restates each `--params-file` and `-p` in the narrow YAML that rcl reads.

rcl takes `y` for true and `null` for text, and refuses a list that is empty or mixes 0 with 0.5.
"""

import ast
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml

from attitude_fusion.parameters.yaml_file import parse_yaml, read_yaml, yaml_value


@contextmanager
def readable_by_rcl(arguments: Sequence[str]) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory(prefix="attitude_fusion_") as folder:
        restated = list(arguments)
        for index, argument in enumerate(arguments[:-1], 1):
            if argument == "--params-file":
                restated[index] = str(Path(folder, f"{index}_{Path(arguments[index]).name}"))
                Path(restated[index]).write_text(_restate(read_yaml(Path(arguments[index]))[0]), "utf-8")
            elif argument in ("-p", "--param"):
                name, assigns, text = arguments[index].partition(":=")
                restated[index] = name + assigns + (_restate_value(text) if assigns else "")
        yield restated


def _restate_value(text: str) -> str:
    """launch_ros gives a `SetParameter` as Python prints it, and a `Parameter` as `yaml.dump` does."""
    with suppress(SyntaxError, ValueError, TypeError, LookupError, AttributeError, yaml.YAMLError):
        if text.startswith("(") and isinstance(value := ast.literal_eval(text), tuple):
            return yaml_value(value)
        if isinstance(value := parse_yaml(text), list) or text.endswith("\n"):
            return yaml_value(value)
    return text or '""'


def _restate(content: Any) -> str:
    lines = list(_lines(content, "")) if isinstance(content, dict) else []
    if not any(line.lstrip() == '"ros__parameters":' for line in lines):
        lines = list(_lines({"/**": {"ros__parameters": content}}, "")) if lines else []
    return "\n".join(lines or ["{}"]) + "\n"


def _lines(section: dict[Any, Any], indent: str) -> Iterator[str]:
    for key, value in section.items():
        if isinstance(value, dict):
            if inner := list(_lines(value, indent + "  ")):
                yield f"{indent}{yaml_value(str(key))}:"
                yield from inner
        elif value is not None:
            yield f"{indent}{yaml_value(str(key))}: {yaml_value(value)}"
