"""Reads and writes any message that the package knows, by its type."""

from typing import Any

from attitude_fusion.messages.decoding import COMMON_READERS, DecodeError, Reader, read
from attitude_fusion.messages.encoding import COMMON_WRITERS
from attitude_fusion.samples import Sample
from attitude_fusion.sensors.registry import SENSORS

# Where sensors share a type, the first in the list reads it, unless the caller knows whose it is.
READERS: dict[str, Reader] = {
    kind: reader
    for sensor in SENSORS[::-1]
    for channel in sensor.channels
    for kind, reader in channel.readers.items()
} | COMMON_READERS
_WRITERS = {kind: writer for sensor in SENSORS for kind, writer in sensor.writers.items()} | COMMON_WRITERS


def decode(message_type: str, data: bytes, ros1: bool = False, reader: Reader | None = None) -> Any:
    if not (reader := reader or READERS.get(message_type)):
        raise DecodeError(f"the type {message_type} is not one that this package reads")
    return read(reader, data, ros1)


def encode_sample(sample: Sample) -> tuple[str, bytes]:
    """The message type, and the message that a driver would publish."""
    return _WRITERS[type(sample)](sample)
