"""A bag as arrays. Messages stay as they were recorded, so the product decodes them as in a replay."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]
IMU, COMPASS, FIX = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField", "sensor_msgs/msg/NavSatFix"
ODOMETRY, TF = "nav_msgs/msg/Odometry", "tf2_msgs/msg/TFMessage"
# Where each vector lies among the numbers that follow a message's header.
GYRO, ACCEL, VELOCITY = slice(13, 16), slice(25, 28), slice(43, 46)
FIELD = GEODETIC = TWIST = slice(0, 3)
_AIDS = {"/mag": "compass", "/gps": "gps", "/baro": "barometer", "/wheel": "wheels", "/visual": "visual"}
_PREAMBLE, _FRAME = 4, 12  # bytes before the stamp, and before the frame's name
_typestore = cache(lambda: get_typestore(Stores.ROS2_HUMBLE))


@dataclass(frozen=True)
class Stream:
    """One topic. Each row of `data` is a message in little-endian CDR."""

    type: str
    order: NDArray[np.int64]  # of each message in the bag
    arrival: NDArray[np.int64]  # ns
    data: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.order)

    @property
    def t(self) -> Array:
        """The stamps, in seconds."""
        return self.data[:, _PREAMBLE:_FRAME].copy().view("<i4") @ (1.0, 1e-9)

    @property
    def messages(self) -> list[bytes]:
        return np.ascontiguousarray(self.data).view(f"V{self.data.shape[1]}")[:, 0].tolist()

    @property
    def rate(self) -> float:
        return (len(self) - 1) / np.ptp(self.t)

    @property
    def frame(self) -> str:
        return self.data[0, _FRAME + 4 : self._end_of_text(_FRAME) - 1].tobytes().decode()

    def vectors(self, place: slice) -> Array:
        return self.data[:, self._bytes(place)].copy().view("<f8")

    def with_vectors(self, place: slice, vectors: Array) -> "Stream":
        data = self.data.copy()
        data[:, self._bytes(place)] = np.ascontiguousarray(vectors, "<f8").view(np.uint8)
        return replace(self, data=data)

    def rows(self, chosen: slice | NDArray[np.bool_]) -> "Stream":
        return Stream(self.type, self.order[chosen], self.arrival[chosen], self.data[chosen])

    def _end_of_text(self, start: int) -> int:
        lengths = self.data[:, start : start + 4]
        if (lengths != lengths[0]).any():
            raise ValueError(f"the frame changes within a topic of {self.type}")
        return start + 4 + int.from_bytes(lengths[0].tobytes(), "little")

    def _bytes(self, place: slice) -> slice:
        start = self._end_of_text(_FRAME)
        if self.type == ODOMETRY:  # the child frame
            start = self._end_of_text(start + -start % 4)
        elif self.type == FIX:  # the status and the service
            start += 3 + (start + 1) % 2
        start += (_PREAMBLE - start) % 8
        return slice(start + 8 * place.start, start + 8 * place.stop)


Streams = dict[str, Stream]  # by topic


def read_streams(folder: Path) -> Streams:
    messages = defaultdict(list)
    with Reader(folder) as bag:
        types = {connection.topic: connection.msgtype for connection in bag.connections}
        for index, (connection, arrival, data) in enumerate(bag.messages()):
            messages[connection.topic].append((index, arrival, bytes(data)))
    streams = {}
    for topic in sorted(messages):
        order, arrival, data = zip(*messages[topic], strict=True)
        padded = np.array(data).view(np.uint8).reshape(len(data), -1)
        streams[topic] = Stream(types[topic], np.array(order), np.array(arrival), padded)
    return streams


def of_type(streams: Streams, message_type: str) -> Streams:
    return {topic: stream for topic, stream in streams.items() if stream.type == message_type}


def first(streams: Streams, message_type: str) -> Stream:
    return next(iter(of_type(streams, message_type).values()))


def aid_of(topic: str) -> str | None:
    return next((aid for prefix, aid in _AIDS.items() if topic.startswith(prefix)), None)


def aids_of(streams: Streams) -> set[str]:
    return {aid for topic in streams if (aid := aid_of(topic))}


def mount_of(streams: Streams, frame: str) -> Rotation:
    """The sensor's axes in the body. In these recordings each hangs directly on `base_link`."""
    for stream in of_type(streams, TF).values():
        for link in _typestore().deserialize_cdr(stream.data[0].tobytes(), TF).transforms:
            if link.child_frame_id == frame:
                q = link.transform.rotation
                return Rotation.from_quat((q.x, q.y, q.z, q.w))
    return Rotation.identity()
