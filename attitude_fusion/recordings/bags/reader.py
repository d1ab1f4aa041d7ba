"""Streams the messages of a ROS 2 bag (MCAP or sqlite3) or a ROS 1 bag, whole or damaged."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import DecodeError, Reader
from attitude_fusion.recordings.bags.folder import storage_files
from attitude_fusion.recordings.bags.salvage import ZSTD_MAGIC, inflate, zstd
from attitude_fusion.recordings.bags.storage_file import Part
from attitude_fusion.sensors.codec import decode


@dataclass(frozen=True)
class Topic:
    type: str
    count: int


class Bag:
    """`losses` holds a sentence for each thing that could not be read. Reading may add to it."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(f"{path} does not exist; give a bag folder, or a .mcap, .db3 or .bag file")
        if not find_spec("rosbags"):
            raise InputError("reading bags needs the rosbags package; run 'pip install rosbags'")
        self.path = path.parent if path.name == "metadata.yaml" else path
        self.losses: dict[str, str] = {}
        with ExitStack() as stack:
            self._parts = self._open(stack)
            self._stack = stack.pop_all()
        self.topics: dict[str, Topic] = {}
        for part in self._parts:
            for (name, kind), count in part.counts.items():
                earlier = self.topics.get(name, Topic(kind, 0))
                if earlier.type == kind or not earlier.count:
                    self.topics[name] = Topic(kind, earlier.count + count)
                elif count:
                    self.losses[name] = f"{name} has messages of two types; skipped those of {kind}."

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def messages(
        self, topics: Collection[str], readers: Mapping[str, Reader] = {}
    ) -> Iterator[tuple[str, int, Any]]:
        """The topic, time of recording and decoded content of each message, in the order recorded.

        `readers` is by topic, for those whose type alone does not say what they hold.
        """
        types = {name: self.topics[name].type for name in topics if name in self.topics}
        for topic, t, data, ros1 in self.records(types):
            try:
                content = _decode(types[topic], data, ros1, readers.get(topic))
            except DecodeError as error:
                self.losses[topic] = f"Skipped unreadable messages on {topic}: {error}."
            else:
                yield topic, t, content

    def records(self, types: Mapping[str, str]) -> Iterator[tuple[str, int, Any, bool]]:
        """The topic, time and bytes of each message of these topics and types, and whether it is ROS 1's."""
        for part in self._parts:
            for topic, kind, t, data in part.records(types):
                if kind == types[topic]:
                    yield topic, t, data, part.ros1

    def mount_tree(self) -> MountTree:
        tree = MountTree()
        static = [
            name for name, t in self.topics.items() if t.type == names.TF and name.endswith("tf_static")
        ]
        for _, _, transforms in self.messages(static):
            for transform in transforms:
                tree.add(transform.parent, transform.child, transform.pose)
        return tree

    def _open(self, stack: ExitStack) -> list[Part]:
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


def _decode(kind: str, data: object, ros1: bool, reader: Reader | None) -> Any:
    if not isinstance(data, bytes | memoryview):  # a damaged database row can hold anything
        raise DecodeError("not a message")
    if data[:4] == ZSTD_MAGIC and not ros1:  # CDR begins with a zero, so no metadata is needed to tell
        try:
            data = inflate(bytes(data), "zstd")
        except zstd().ZstdError:
            raise DecodeError("damaged compression") from None
    return decode(kind, bytes(data), ros1, reader)
