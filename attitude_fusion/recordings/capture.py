"""Serialised messages that are held in memory, as a recording."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from attitude_fusion.messages.decoding import Reader
from attitude_fusion.recordings.recording import Message, Recording, Topic

Heard = tuple[str, int, bytes]


class Capture(Recording):
    def __init__(self, description: str, types: dict[str, str], heard: list[Heard]) -> None:
        super().__init__(Path(description))
        counts = Counter(topic for topic, _, _ in heard)
        self.topics = {name: Topic(kind, counts[name]) for name, kind in types.items()}
        self._heard = heard

    def messages(self, topics: Collection[str], readers: Mapping[str, Reader] = {}) -> Iterator[Message]:
        return self._decoded((heard for heard in self._heard if heard[0] in topics), readers)
