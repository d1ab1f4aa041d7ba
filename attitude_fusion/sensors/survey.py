"""A recording's topics, as a sensor sees them when it looks for its own."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple

from attitude_fusion.messages.decoding import Reader

SURVEYED = 3000  # messages of a topic that discovery reads


class Survey(NamedTuple):
    types: Mapping[str, str]  # of every topic, in natural order
    read: Callable[[str, Reader], Iterator[Any]]  # one topic's messages
    leave_out: Callable[[str, str], None]  # tells the user of a topic that was passed over, and why

    def of_type(self, message_types: Collection[str]) -> list[str]:
        return [topic for topic, kind in self.types.items() if kind in message_types]


def raw_first(topics: list[str]) -> list[str]:
    return sorted(topics, key=lambda topic: ("raw" not in topic, "filtered" in topic))
