"""What the libraries cannot read: compressed data that is cut short, and a ROS 1 bag with no index."""

import bz2
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from typing import Any, BinaryIO

Record = tuple[str, str, int, bytes]  # topic, type, time of recording, serialised message

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
MAX_CHUNK = 1 << 30  # a damaged length must not exhaust memory

_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\x02", b"\x05", b"\x07"


def zstd() -> Any:
    """The module that rosbags brings."""
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


def inflate(data: bytes, method: str) -> bytes:
    """Of data that is cut short, every whole block."""
    from lz4.frame import LZ4FrameDecompressor  # type: ignore[import-untyped]

    if method in ("", "none"):
        return data
    makers = {"zstd": zstd().ZstdDecompressor, "lz4": LZ4FrameDecompressor, "bz2": bz2.BZ2Decompressor}
    return bytes(makers[method]().decompress(data, MAX_CHUNK))


def scan_ros1(file: BinaryIO) -> Iterator[Record]:
    connections: dict[bytes, tuple[str, str]] = {}

    def read(stream: BinaryIO) -> Iterator[Record]:
        while header := _fields(stream.read(_length(stream))):
            kind, size = header.get(b"op"), _length(stream)
            if kind == _ROS1_CHUNK and stream is file:
                method = header[b"compression"].decode()
                if method == "none":  # its records simply follow
                    continue
                with suppress(Exception):  # the chunk still open at the cut has a length of zero
                    yield from read(BytesIO(inflate(stream.read(size or MAX_CHUNK), method)))
            elif len(body := stream.read(size)) < size:
                return
            elif kind == _ROS1_CONNECTION:
                message_type = _fields(body)[b"type"].decode().replace("/", "/msg/", 1)
                connections[header[b"conn"]] = header[b"topic"].decode(), message_type
            elif kind == _ROS1_MESSAGE and header[b"conn"] in connections:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield *connections[header[b"conn"]], seconds * 10**9 + nanoseconds, body

    file.seek(len(b"#ROSBAG V2.0\n"))
    yield from read(file)


def _length(stream: BinaryIO) -> int:
    return min(int.from_bytes(stream.read(4), "little"), MAX_CHUNK)


def _fields(data: bytes) -> dict[bytes, bytes]:
    stream, fields = BytesIO(data), {}
    while field := stream.read(_length(stream)):
        name, _, fields[name] = field.partition(b"=")
    return fields
