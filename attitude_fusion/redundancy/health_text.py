"""The IMUs' health as text, for the node that adds the aids' verdict to it."""

import json
from collections.abc import Sequence

from attitude_fusion.redundancy.health import Health, State

_FIELDS = {
    "name": str,
    "state": State,
    "reason": str,
    "failures": int,
    "missed": int,
    "weight": float,
    "rate": float,
    "clock_offset": float,
    "last_fault": str,
}


def text_of(healths: Sequence[Health]) -> str:
    return json.dumps([[getattr(health, name) for name in _FIELDS] for health in healths])


def healths_in(text: str) -> list[Health]:
    """None of them, if the text is another's."""
    try:
        rows = [zip(_FIELDS.items(), row, strict=True) for row in json.loads(text)]
        return [Health(**{name: kind(value) for (name, kind), value in row}) for row in rows]
    except (ValueError, TypeError):
        return []
