"""Streams the messages of a ROS 2 bag (MCAP or sqlite3) or a ROS 1 bag, whole or damaged."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from attitude_fusion.errors import INSTALL_ADVICE, InputError, Remark
from attitude_fusion.kernel.integers import Integers
from attitude_fusion.kernel.sample_block import Column, SampleBlock
from attitude_fusion.messages.decoding import DecodeError, Reader
from attitude_fusion.recordings.bags.folder import storage_files
from attitude_fusion.recordings.bags.nested import Envelope
from attitude_fusion.recordings.bags.salvage import ZSTD_MAGIC, Record, inflate, zstd
from attitude_fusion.recordings.recording import BLOCK_LENGTH, Message, Recording, Topic
from attitude_fusion.sensors.codec import READERS, decode, decode_table

if TYPE_CHECKING:
    from attitude_fusion.recordings.bags.storage_file import Part


def can_read_bags() -> bool:
    return bool(find_spec("rosbags") and find_spec("mcap"))


class Bag(Recording):
    """A standard message inside a driver's own appears as the topic `<topic>/<field>`."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(f"{path} does not exist; give a bag folder, or a .mcap, .db3 or .bag file")
        if not can_read_bags():
            raise InputError(f"reading bags needs the rosbags and mcap packages; {INSTALL_ADVICE}")
        super().__init__(path.parent if path.name == "metadata.yaml" else path)
        with ExitStack() as stack:
            self._parts = self._open(stack)
            self._stack = stack.pop_all()
        self._nested: dict[str, tuple[str, Envelope, tuple[str, ...]]] = {}
        for part in self._parts:
            for (name, kind), count in part.counts.items():
                earlier = self.topics.get(name, Topic(kind, 0))
                if earlier.type == kind or not earlier.count:
                    self.topics[name] = Topic(kind, earlier.count + count)
                elif count:
                    self.losses[name] = f"{name} has messages of two types; skipped those of {kind}."
        for name, topic in list(self.topics.items()):
            self._look_inside(name, topic)
        self.inner_topics = list(self._nested)

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def messages(self, topics: Collection[str], readers: Mapping[str, Reader] = {}) -> Iterator[Message]:
        carried: dict[str, list[str]] = {}  # the wanted topics, by the one that they are stored on
        for name in filter(self.topics.__contains__, topics):
            carried.setdefault(self._nested[name][0] if name in self._nested else name, []).append(name)
        for part in self._parts if carried else ():
            for stored, kind, t, data in part.records(carried):
                for topic in carried[stored] if kind == self.topics[stored].type else ():
                    try:
                        yield topic, t, self._decode(topic, data, part.is_ros1(stored), readers.get(topic))
                    except DecodeError as error:
                        self.losses[topic] = f"Skipped unreadable messages on {topic}: {error}."

    def blocks(self, readers: Mapping[str, Reader]) -> Iterator[SampleBlock]:
        if self._nested.keys() & readers.keys() or not readers.keys() <= self.topics.keys():
            yield from super().blocks(readers)
            return
        for part in self._parts if readers else ():
            records = part.records(readers)
            while batch := list(islice(records, BLOCK_LENGTH)):
                yield self._block_of(batch, part, readers)

    def _block_of(self, records: list[Record], part: "Part", readers: Mapping[str, Reader]) -> SampleBlock:
        """The messages of a fast sensor are decoded all at once, if they are alike."""
        numbers = {(topic, self.topics[topic].type): number for number, topic in enumerate(readers)}
        topics, kinds, arrivals, data = zip(*records, strict=True)
        owners, columns = np.array([numbers.get(key, -1) for key in zip(topics, kinds, strict=True)]), []
        for number, (topic, reader) in enumerate(readers.items()):
            places, ros1 = np.flatnonzero(owners == number).tolist(), part.is_ros1(topic)
            if not ros1 and (table := decode_table(reader, [data[place] for place in places])):
                columns.append(table)
                continue
            samples = []
            for place in places:
                try:
                    samples.append(self._decode(topic, data[place], ros1, reader))
                except DecodeError as error:
                    self.losses[topic], owners[place] = (
                        f"Skipped unreadable messages on {topic}: {error}.",
                        -1,
                    )
            columns.append(Column(samples))
        kept = owners >= 0
        return SampleBlock(list(readers), columns, Integers(owners[kept]), Integers(np.array(arrivals)[kept]))

    def _decode(self, topic: str, data: object, ros1: bool, reader: Reader | None) -> Any:
        if not isinstance(data, bytes | memoryview):  # a damaged database row can hold anything
            raise DecodeError("not a message")
        data = bytes(data)
        if (
            data.startswith(ZSTD_MAGIC) and not ros1
        ):  # CDR begins with a zero, so no metadata is needed to tell
            try:
                data = inflate(data, "zstd")
            except zstd().ZstdError:
                raise DecodeError("damaged compression") from None
        if topic in self._nested:
            _, envelope, path = self._nested[topic]
            data = envelope.extract(data, path)
        return decode(self.topics[topic].type, data, ros1, reader)

    def _look_inside(self, name: str, topic: Topic) -> None:
        part = next(part for part in self._parts if (name, topic.type) in part.counts)
        if topic.count and topic.type not in READERS:
            envelope = Envelope(topic.type, part.definitions.get(topic.type, ""), part.is_ros1(name), READERS)
            for path, kind in envelope.parts.items():
                if (inner := "/".join((name, *path))) not in self.topics:
                    self.topics[inner], self._nested[inner] = Topic(kind, topic.count), (name, envelope, path)
                    self.losses[inner] = Remark(
                        f"{inner} is a field of {name}, a {topic.type}. The live nodes need it on a topic "
                        "of its own."
                    )

    def _open(self, stack: ExitStack) -> list["Part"]:
        from attitude_fusion.recordings.bags.storage_file import Part

        try:
            paths = storage_files(self.path, self.losses) if self.path.is_dir() else [self.path]
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}; check the path") from None
        parts, reason = [], ""
        for path in paths:
            try:
                parts.append(Part(path, self.losses, stack))
            except (InputError, OSError) as error:
                reason = str(error)
                self.losses[path.name] = f"Skipped {path.name}: {reason}."
        if not parts:
            raise InputError(
                f"cannot read {self.path} as a bag: {reason}. "
                "Give a bag folder, or a .mcap, .db3 or .bag file."
            )
        return parts
