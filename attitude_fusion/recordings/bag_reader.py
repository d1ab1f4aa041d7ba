"""Streams the messages of a ROS 2 bag (MCAP or sqlite3) or a ROS 1 bag."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import DecodeError, decode


class Topic(NamedTuple):
    type: str
    count_: int


class Bag:
    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(f"{path} does not exist; give a bag folder, or a .mcap, .db3 or .bag file")
        self.path = path.parent if path.name == "metadata.yaml" else path
        self.losses: dict[str, str] = {}
        self._ros1 = path.suffix == ".bag" and path.is_file()
        self._reader = self._open()
        self.topics: dict[str, Topic] = {}
        for connection in self._reader.connections:
            earlier = self.topics.get(connection.topic, Topic("", 0)).count_
            self.topics[connection.topic] = Topic(connection.msgtype, earlier + connection.msgcount)

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        self._reader.close()

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, Any]]:
        """The topic, time of recording and decoded content of each message, in the order recorded."""
        connections = [c for c in self._reader.connections if c.topic in topics]
        if not connections:
            return
        for connection, t, data in self._reader.messages(connections):
            try:
                yield connection.topic, t, decode(connection.msgtype, data, self._ros1)
            except DecodeError as error:
                self.losses[connection.topic] = f"Skipped unreadable messages on {connection.topic}: {error}."

    def mount_tree(self) -> MountTree:
        tree = MountTree()
        static = [
            name for name, t in self.topics.items() if t.type == names.TF and name.endswith("tf_static")
        ]
        for _, _, transforms in self.messages(static):
            for transform in transforms:
                tree.add(transform.parent, transform.child, transform.pose)
        return tree

    def _open(self) -> Any:
        try:
            from rosbags import rosbag1, rosbag2
        except ImportError:
            raise InputError("reading bags needs the rosbags package; run 'pip install rosbags'") from None
        try:
            reader = rosbag1.Reader(self.path) if self._ros1 else rosbag2.Reader(self.path)
            reader.open()
        except Exception as error:  # rosbags passes on whatever its storage libraries raise
            raise InputError(
                f"cannot read {self.path} as a bag: {error} Give a bag folder, or a .mcap, .db3 or .bag file."
            ) from None
        return reader
