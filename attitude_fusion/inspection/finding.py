"""One thing that is wrong with a set-up."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from attitude_fusion.errors import Harm


class Finding(NamedTuple):
    why: str  # the evidence, as a sentence without its full stop
    changes: Mapping[str, Any] = {}  # the parameters that put it right; none if the data cannot decide
    harm: Harm = Harm.NONE

    def __str__(self) -> str:
        return f"{self.why}. Set {listed(self.changes, 'to')}." if self.changes else f"{self.why}."


def listed(changes: Mapping[str, Any], verb: str) -> str:
    return " and ".join(f"'{name}' {verb} {_shown(value)}" for name, value in changes.items())


def _shown(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else '""' if value == "" else str(value)
