"""What every input looks like to the rest of the package: topics of samples, and fixed transforms."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.kernel.sample_block import SampleBlock, block_of
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import DecodeError, Reader, Transform
from attitude_fusion.sensors.codec import decode

MOST_TF_MESSAGES = 20_000
MOST_KEPT = 120_000  # messages, about 20 MB
BLOCK_LENGTH = 8192  # messages

Message = tuple[str, int, Any]  # topic, time of recording, content
Self = TypeVar("Self", bound="Recording")


class Topic(NamedTuple):
    type: str
    count: int  # type: ignore[assignment]


class Recording(ABC):
    """A bag, a text log, an autopilot's log or a few seconds of the live graph."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.topics: dict[str, Topic] = {}
        self.inner_topics: list[str] = []  # those of `topics` that are a field of another's messages
        self.losses: dict[str, str] = {}  # a sentence for each thing that could not be read; reading may add
        self.stated: dict[str, dict[str, Any]] = {}  # by topic, the parameters that the file itself gives
        self.ordered: dict[str, dict[str, Any]] = {}  # likewise, those that the user's options give
        self._kept: tuple[Mapping[str, Reader], list[SampleBlock]] = {}, []

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:  # noqa: B027 - most hold no file open
        """Closes its files."""

    @abstractmethod
    def messages(self, topics: Collection[str], readers: Mapping[str, Reader] = {}) -> Iterator[Message]:
        """In the order recorded. `readers` is by topic, for those whose type does not say what they hold."""

    def blocks(self, readers: Mapping[str, Reader]) -> Iterator[SampleBlock]:
        """The messages of these topics."""
        events = ((topic, sample, t) for topic, t, sample in self.messages(readers, readers))
        return map(block_of, iter(lambda: list(islice(events, BLOCK_LENGTH)), []))

    def kept_blocks(self, readers: Mapping[str, Reader]) -> Iterator[SampleBlock]:
        """A short recording is decoded once, since it is first inspected and then replayed.

        The blocks may hold other topics too.
        """
        if not readers.items() <= self._kept[0].items():
            if sum(self.topics[topic].count for topic in readers) > MOST_KEPT:
                return self.blocks(readers)
            self._kept = readers, list(self.blocks(readers))
        return iter(self._kept[1])

    def _decoded(
        self, raw: Iterable[tuple[str, int, bytes]], readers: Mapping[str, Reader]
    ) -> Iterator[Message]:
        """For a source of plain CDR messages."""
        for topic, t, data in raw:
            try:
                yield topic, t, decode(self.topics[topic].type, data, reader=readers.get(topic))
            except DecodeError as error:
                self.losses[topic] = f"Skipped unreadable messages on {topic}: {error}."

    def transforms(self, leaf: str) -> Iterator[Transform]:
        """The first of those on `tf` or on `tf_static`, in any namespace."""
        topics = [n for n, t in self.topics.items() if t.type == names.TF and n.rpartition("/")[2] == leaf]
        for _, _, transforms in islice(self.messages(topics), MOST_TF_MESSAGES):
            yield from transforms

    def mount_tree(self) -> MountTree:
        tree = MountTree()
        for _, parent, child, pose in self.transforms("tf_static"):
            tree.add(parent, child, pose)
        return tree
