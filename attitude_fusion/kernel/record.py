# Compiled by Cython.
"""The base of the dataclasses in compiled modules, which lack what Python's `dataclass` would add."""

from typing import Any, TypeVar

R = TypeVar("R", bound="Record")

_FIELDS: dict[type, tuple[str, ...]] = {}


def name_fields(kind: type, names: tuple[str, ...]) -> None:
    _FIELDS[kind] = names


class Record:
    def fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FIELDS.get(type(self)) or vars(self)}

    def _replace(self: R, **changes: Any) -> R:
        return type(self)(**(self.fields() | changes))

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and other.fields() == self.fields()

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), tuple(self.fields().values())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.fields()})"
