"""Reading YAML as people and `ros2 launch` save it, with errors that name the line."""

import json
import re
import struct
from pathlib import Path
from typing import Any

import yaml

from attitude_fusion.errors import InputError
from attitude_fusion.parameters.text_encoding import encoding_of

MAX_BYTES = 1_000_000
MAX_DEPTH = 20


class _Loader(yaml.SafeLoader):
    """Also reads, as plain values, the Python objects that launch_ros passes to `yaml.dump`."""

    def plain_list(self, node: Any) -> list[Any]:
        return self.construct_sequence(node, deep=True)

    def numpy_float(self, node: Any) -> float:
        """Pickled as its type and then its bytes. The name in the tag is never called."""
        dtype, data = node.value
        if dtype.value[0][1].value[0].value != "f8":
            raise LookupError
        return float(struct.unpack("d", self.construct_yaml_binary(data))[0])


_Loader.add_constructor("tag:yaml.org,2002:python/tuple", _Loader.plain_list)
for _core in ("core", "_core"):  # NumPy 1 and 2
    _Loader.add_constructor(
        f"tag:yaml.org,2002:python/object/apply:numpy.{_core}.multiarray.scalar", _Loader.numpy_float
    )


def parse_yaml(text: str) -> Any:
    return yaml.load(text, _Loader)


def read_yaml(path: Path) -> tuple[Any, dict[tuple[str, ...], int]]:
    """The file's content, and the line of each key by its path of keys."""
    text = _read_text(path)
    try:
        _check_shape(path, text)
        lines: dict[tuple[str, ...], int] = {}
        _find_lines(path, yaml.compose(text, Loader=yaml.SafeLoader), (), lines)
        return parse_yaml(text), lines
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = "a tab is used; indent with spaces" if "\\t" in str(error.problem) else error.problem
        for number, nearby in list(enumerate(text.splitlines(), 1))[max(line - 2, 0) : line]:
            if re.match(r"\s*[\w.]+:[^\s/]", nearby):
                line, problem = number, "a space is missing after the colon"
        raise InputError(f"{path}, line {line}: not valid YAML: {problem}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not a YAML file: {str(error).splitlines()[0]}") from None
    except (LookupError, AttributeError, OverflowError, struct.error):  # for a tag like `!!bool x`
        raise InputError(f"{path} is not valid YAML: a value does not fit its type or '!!' tag") from None


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{path} is over {MAX_BYTES // 1_000_000} MB, too large for settings; check the path"
        )
    # Stray bytes of a legacy code page, such as a degree sign, stand in comments and do no harm.
    text = data.decode(encoding_of(data[:64]), errors="replace").rstrip("\0\x1a")
    return re.sub(r"(?m)[ \t]+(?=\r?$)", "", text.replace("\xa0", " ").replace("−", "-"))


def _check_shape(path: Path, text: str) -> None:
    """Bounds the nesting and the size that aliases expand to, before anything recurses."""
    sizes: dict[str | None, int] = {}
    open_collections: list[tuple[str | None, int]] = []
    count = 0
    for event in yaml.parse(text, Loader=yaml.SafeLoader):
        count += 1
        if isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, count))
            sizes[event.anchor] = MAX_BYTES  # an alias inside its own anchor would never end
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = open_collections.pop()
            sizes[anchor] = count - start
        elif isinstance(event, yaml.AliasEvent):
            count += sizes.get(event.anchor, 0)
        if len(open_collections) > MAX_DEPTH or count > MAX_BYTES:
            raise InputError(f"{path} nests deeper than {MAX_DEPTH} levels or repeats itself without end")


def _find_lines(path: Path, node: Any, keys: tuple[str, ...], lines: dict[tuple[str, ...], int]) -> None:
    if isinstance(node, yaml.ScalarNode) and not node.style and (not keys or keys[-1] == "ros__parameters"):
        if match := re.match(r"([\w.]+):(\S+)", node.value):
            raise InputError(
                f"{path}, line {node.start_mark.line + 1}: a space is missing after the colon; "
                f"write '{match[1]}: {match[2]}'"
            )
    elif isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            own, line = (*keys, str(key.value)), key.start_mark.line + 1
            if own in lines:
                raise InputError(f"{path}, line {line}: '{key.value}' repeats line {lines[own]}; keep one")
            lines[own] = line
            _find_lines(path, value, own, lines)


def yaml_value(value: Any) -> str:
    """A value as both PyYAML and rcl read it: text in quotes, and a list of one type that is not empty."""
    if isinstance(value, list | tuple):
        items = list(value) or [""]
        if len(set(map(type, items))) > 1:
            try:
                items = list(map(float, items))
            except (TypeError, ValueError, OverflowError):
                items = list(map(str, items))
        return "[" + ", ".join(map(yaml_value, items)) + "]"
    if isinstance(value, float) and "." not in repr(value):
        return repr(value).replace("e", ".0e")  # YAML 1.1 reads 1e-05 as text
    return json.dumps(value, ensure_ascii=False, default=str)
