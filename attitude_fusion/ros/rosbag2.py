"""Reads a bag through rosbag2, for a machine that has ROS and not the offline tools."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from attitude_fusion.errors import InputError
from attitude_fusion.messages.decoding import Reader
from attitude_fusion.recordings.bags.folder import is_bag
from attitude_fusion.recordings.bags.reader import Bag, can_read_bags
from attitude_fusion.recordings.recording import Message, Recording, Topic


def open_playable(path: Path) -> Recording:
    if not path.exists():
        raise InputError(f"{path} does not exist; give the folder of a ROS 2 bag")
    if not is_bag(path) or path.suffix == ".bag":
        raise InputError(
            f"{path} is no ROS 2 bag, so it cannot be played; use 'attitude_fusion replay' for it"
        )
    return Bag(path) if can_read_bags() else Rosbag2(path)


class Rosbag2(Recording):
    def __init__(self, path: Path) -> None:
        import rosbag2_py

        super().__init__(path)
        self._api = rosbag2_py
        try:
            self._metadata = rosbag2_py.Info().read_metadata(str(path), "")
        except RuntimeError as error:
            raise InputError(
                f"cannot read {path} as a bag: {error}. 'ros2 bag reindex' may mend it."
            ) from None
        for each in self._metadata.topics_with_message_count:
            self.topics[each.topic_metadata.name] = Topic(each.topic_metadata.type, each.message_count)

    def messages(self, topics: Collection[str], readers: Mapping[str, Reader] = {}) -> Iterator[Message]:
        wanted = [topic for topic in topics if topic in self.topics]
        return self._decoded(self._read(wanted) if wanted else (), readers)  # an empty filter would pass all

    def _read(self, topics: list[str]) -> Iterator[tuple[str, int, bytes]]:
        api, metadata = self._api, self._metadata
        reader = api.SequentialCompressionReader() if metadata.compression_format else api.SequentialReader()
        reader.open(
            api.StorageOptions(str(self.path), metadata.storage_identifier), api.ConverterOptions("", "")
        )
        reader.set_filter(api.StorageFilter(topics=topics))
        while reader.has_next():
            topic, data, t = reader.read_next()
            yield topic, t, data
