"""How a parameter is defined, and how a value is checked against its definition."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.axes import axes_matrix, axes_text


class ParameterError(InputError):
    """Carries the parameter's name, so that a file reader can add the line."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


@dataclass(frozen=True)
class Definition:
    """`kind` is bool, int, float, str, `tuple` for three numbers or `list` for names."""

    kind: type
    default: Any
    help: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[Any, ...] = ()
    is_axes: bool = False  # text such as y,x,-z
    repeats: bool = False  # up to eight vectors in one flat list, since ROS has no nested ones

    def expectation(self) -> str:
        if self.is_axes:
            return "x, y and z in any order and with any signs, as in y,x,-z"
        if self.choices:
            return "one of " + ", ".join(map(str, self.choices))
        noun = {
            bool: "true or false",
            int: "a whole number",
            float: "a number",
            str: "text",
            tuple: "a list of numbers, three for each" if self.repeats else "a list of three numbers",
            list: "a list of names",
        }[self.kind]
        limits = f" from {self.limits[0]:g} to {self.limits[1]:g}" if self.limits else ""
        return noun + limits + (f" ({self.unit})" if self.unit else "")

    def check(self, name: str, value: Any) -> Any:
        """The value in its proper type: 30 serves for 30.0."""
        converted = self._convert(value)
        if converted is None or (self.choices and converted not in self.choices):
            raise InputError(f"parameter '{name}' is {value!r}, but must be {self.expectation()}")
        return converted

    def _convert(self, value: Any) -> Any:
        if self.is_axes:
            matrix = axes_matrix(value) if isinstance(value, str) else None
            return None if matrix is None else axes_text(matrix)
        if self.kind in (bool, str):
            return value if isinstance(value, self.kind) else None
        if self.kind in (int, float):
            return self._number(value)
        if not isinstance(value, list | tuple):
            return None
        if self.kind is list:
            # ROS cannot carry an empty list, so [""] stands for one.
            return tuple(filter(None, value)) if all(isinstance(item, str) for item in value) else None
        numbers = tuple(map(self._number, value))
        return (
            numbers
            if len(numbers) in range(3, 25 if self.repeats else 4, 3) and None not in numbers
            else None
        )

    def _number(self, value: Any) -> float | None:
        try:
            number = float(value)  # also takes "1e-3", which YAML 1.1 reads as text
        except (TypeError, ValueError, OverflowError):
            return None
        low, high = self.limits or (-math.inf, math.inf)
        if isinstance(value, bool) or not math.isfinite(number) or not low <= number <= high:
            return None
        if self.kind is int:
            return int(number) if number.is_integer() else None
        return number


def parameter(kind: type, default: Any, help: str, unit: str = "", **constraints: Any) -> Any:
    """A dataclass field that is a parameter. A default of None means found from the data."""
    definition = Definition(kind, default, help, unit, **constraints)
    return dataclasses.field(default=default, metadata={"definition": definition})


def definitions_of(group: type) -> dict[str, Definition]:
    return {f.name: f.metadata["definition"] for f in dataclasses.fields(group) if f.metadata}
