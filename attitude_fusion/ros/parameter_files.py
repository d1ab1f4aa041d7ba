"""Restates each `--params-file` in the narrow YAML that rcl reads.

rcl takes `y` for true and `null` for text, and refuses a list that is empty or mixes 0 with 0.5.
"""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from attitude_fusion.parameters.yaml_file import read_yaml, yaml_value


@contextmanager
def readable_by_rcl(arguments: Sequence[str]) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory(prefix="attitude_fusion_") as folder:
        restated = list(arguments)
        for index, argument in enumerate(arguments[:-1], 1):
            if argument == "--params-file":
                restated[index] = str(Path(folder, f"{index}_{Path(arguments[index]).name}"))
                Path(restated[index]).write_text(_restate(read_yaml(Path(arguments[index]))[0]), "utf-8")
        yield restated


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
