"""Reads and writes any message that the package knows, by its type."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from attitude_fusion.kernel.sample_block import Column, ImuTable
from attitude_fusion.messages.decoding import COMMON_READERS, DecodeError, Reader, read, read_imu
from attitude_fusion.messages.encoding import COMMON_WRITERS
from attitude_fusion.samples import SECOND, Sample
from attitude_fusion.sensors.registry import SENSORS

# Where sensors share a type, the first in the list reads it, unless the caller knows whose it is.
READERS: dict[str, Reader] = {
    kind: reader
    for sensor in SENSORS[::-1]
    for channel in sensor.channels
    for kind, reader in channel.readers.items()
} | COMMON_READERS
_TABLES = {reader: table for sensor in SENSORS for reader, table in sensor.tables.items()}
_TABLES[read_imu] = ImuTable, (13, 14, 15, 25, 26, 27, 16, 20, 24, 28, 32, 36)
_WRITERS = {kind: writer for sensor in SENSORS for kind, writer in sensor.writers.items()} | COMMON_WRITERS


def decode(message_type: str, data: bytes, ros1: bool = False, reader: Reader | None = None) -> Any:
    if not (reader := reader or READERS.get(message_type)):
        raise DecodeError(f"the type {message_type} is not one that this package reads")
    return read(reader, data, ros1)


def decode_table(reader: Reader, messages: Sequence[Any]) -> Column | None:
    """None unless the reader's messages come as tables, and these are all plain CDR in one frame."""
    if reader not in _TABLES or set(map(type, messages)) != {bytes} or len(set(map(len, messages))) != 1:
        return None
    (make, places), data = (
        _TABLES[reader],
        np.frombuffer(b"".join(messages), np.uint8).reshape(len(messages), -1),
    )
    name_end = 16 + int.from_bytes(messages[0][12:16], "little")
    start = name_end + (4 - name_end) % 8
    end = start + 8 * (max(places) + 1)
    if (
        end > data.shape[1]
        or (data[:, :2] != (0, 1)).any()
        or (data[:, 12:name_end] != data[0, 12:name_end]).any()
    ):
        return None
    stamps = data[:, 4:8].copy().view("<i4").astype(np.int64) * SECOND + data[:, 8:12].copy().view("<u4")
    frame = str(messages[0][16:name_end], "utf-8", "replace").rstrip("\0")
    return make(stamps[:, 0], data[:, start:end].copy().view("<f8")[:, places], frame)


def encode_sample(sample: Sample) -> tuple[str, bytes]:
    """The message type, and the message that a driver would publish."""
    return _WRITERS[type(sample)](sample)
