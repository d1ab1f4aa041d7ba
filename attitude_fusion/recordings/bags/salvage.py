"""Reads an MCAP file or a ROS 1 bag from the front, for when the index at its end is lost."""

import bz2
import struct
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from typing import Any, BinaryIO

Record = tuple[str, str, int, bytes]  # topic, type, time of recording, serialised message

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
MAX_CHUNK = 1 << 30  # a damaged length must not exhaust memory

_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 3, 4, 5, 6, 15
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


def scan_mcap(file: BinaryIO) -> Iterator[Record]:
    types: dict[bytes, str] = {}
    channels: dict[bytes, tuple[str, str]] = {}

    def read(stream: BinaryIO) -> Iterator[Record]:
        while len(head := stream.read(9)) == 9 and head[0] not in (0, _DATA_END):
            kind, size = struct.unpack("<BQ", head)
            body = stream.read(min(size, MAX_CHUNK))
            if kind == _CHUNK and stream is file:
                with suppress(Exception):  # the chunks after a damaged one are still good
                    yield from read(BytesIO(_mcap_chunk(body, len(body) == size)))
            elif len(body) < size:
                return
            elif kind == _SCHEMA:
                types[body[:2]] = _text(body, 2)
            elif kind == _CHANNEL:
                channels[body[:2]] = _text(body, 4), types.get(body[2:4], "")
            elif kind == _MESSAGE and body[:2] in channels:
                yield *channels[body[:2]], int.from_bytes(body[6:14], "little"), body[22:]

    file.seek(8)
    yield from read(file)


def _mcap_chunk(body: bytes, whole: bool) -> bytes:
    (checksum,), method = struct.unpack_from("<I", body, 24), _text(body, 28)
    content = inflate(body[40 + len(method) :], method)
    return b"" if whole and checksum and zlib.crc32(content) != checksum else content


def _text(body: bytes, at: int) -> str:
    (size,) = struct.unpack_from("<I", body, at)
    return body[at + 4 : at + 4 + size].decode()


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
