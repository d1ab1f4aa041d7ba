"""One MCAP file, through the `mcap` library: by its chunk index, or from the front where that is missing."""

import struct
from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from math import inf
from operator import itemgetter
from pathlib import Path
from typing import Any, BinaryIO

from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.reader import SeekingReader
from mcap.records import Channel, Chunk, Message, Schema
from mcap.stream_reader import MAGIC_SIZE, StreamReader, breakup_chunk, get_chunk_data_stream

from attitude_fusion.recordings.bags.mcap_chunk import messages_in
from attitude_fusion.recordings.bags.salvage import MAX_CHUNK, Record, inflate

_RECORD_HEAD = struct.Struct("<BQ")  # opcode and length
_CHUNK_HEAD = struct.Struct("<28xI")  # up to the length of the compression's name


class McapFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.is_whole = True  # as far as it has been read
        self.ros1: set[str] = set()  # the topics in ROS 1's serialisation
        self.definitions: dict[str, str] = {}  # by type
        self._types: dict[int, str] = {}
        self._channels: dict[int, tuple[str, str]] = {}
        self._chunks: list[Any] = []

    def open_index(self) -> Counter[tuple[str, str]]:
        """The count of each topic and type. Raises if there is no index to read by."""
        with self._path.open("rb") as file:
            summary = SeekingReader(file, record_size_limit=MAX_CHUNK).get_summary()
        if not (summary and summary.chunk_indexes and summary.statistics and summary.channels):
            raise LookupError("no index")
        self._take([*summary.schemas.values(), *summary.channels.values()])
        self._chunks = sorted(summary.chunk_indexes, key=lambda index: index.message_start_time)
        counts: Counter[tuple[str, str]] = Counter()
        for number, channel in self._channels.items():
            counts[channel] += summary.statistics.channel_message_counts.get(number, 0)
        if not counts.total() or (summary.statistics.schema_count and not summary.schemas):
            raise LookupError("no counts")
        return counts

    def indexed(self, topics: Collection[str]) -> Iterator[Record]:
        """In the order of their times, which converters do not always write them in."""
        wanted = {number: channel for number, channel in self._channels.items() if channel[0] in topics}
        # Without message indexes, nothing tells which topics a chunk holds.
        chunks = [c for c in self._chunks if wanted.keys() & set(c.message_index_offsets or wanted)]
        pending: list[Record] = []
        with self._path.open("rb") as file:
            for index, following in zip(chunks, [*chunks[1:], None], strict=False):
                file.seek(index.chunk_start_offset + _RECORD_HEAD.size)
                content, _ = get_chunk_data_stream(Chunk.read(ReadDataStream(file)), validate_crc=True)
                pending += messages_in(content.read(index.uncompressed_size), wanted)
                pending.sort(key=itemgetter(2))
                due = bisect_right(
                    pending, following.message_start_time if following else inf, key=itemgetter(2)
                )
                yield from pending[:due]
                del pending[:due]

    def scan(self) -> Iterator[Record]:
        with self._path.open("rb") as file:
            start = MAGIC_SIZE
            try:
                for record in StreamReader(file, emit_chunks=True, record_size_limit=MAX_CHUNK).records:  # type: ignore[arg-type]
                    if file.tell() >= self._path.stat().st_size and isinstance(record, Chunk | Message):
                        raise EOFError  # the library takes a short read for a whole record
                    start = file.tell()
                    yield from self._take(self._unpack(record) if isinstance(record, Chunk) else [record])
            except Exception:  # the library passes on whatever a damaged byte causes
                self.is_whole = False
                file.seek(start)
                yield from self._take(_start_of_chunk(file))

    def _unpack(self, chunk: Chunk) -> list[Any]:
        try:
            return breakup_chunk(chunk, validate_crc=True)
        except Exception:  # the chunks after a damaged one are still good
            self.is_whole = False
            return []

    def _take(self, records: Iterable[Any]) -> list[Record]:
        messages, channels = [], self._channels
        for record in records:
            if type(record) is Message:
                if channel := channels.get(record.channel_id):
                    messages.append((*channel, record.log_time, record.data))
            elif type(record) is Schema:
                package, _, name = record.name.replace("/msg/", "/").partition("/")
                kind = self._types[record.id] = f"{package}/msg/{name}" if name else record.name
                if record.encoding in ("ros1msg", "ros2msg"):
                    self.definitions[kind] = record.data.decode(errors="replace")
            elif type(record) is Channel:
                kind, encoding = self._types.get(record.schema_id, ""), record.message_encoding
                channels[record.id] = (
                    record.topic,
                    kind if encoding in ("cdr", "ros1", "") else f"{kind} as {encoding}",
                )
                if encoding == "ros1":
                    self.ros1.add(record.topic)
        return messages


def _start_of_chunk(file: BinaryIO) -> list[Any]:
    """The whole records in a chunk that was cut off, which the library would drop."""
    with suppress(Exception):
        opcode, _ = _RECORD_HEAD.unpack(file.read(_RECORD_HEAD.size))
        if opcode == Opcode.CHUNK:
            method = file.read(_CHUNK_HEAD.unpack(file.read(_CHUNK_HEAD.size))[0]).decode()
            content, end = inflate(file.read(MAX_CHUNK)[8:], method), 0
            while end + _RECORD_HEAD.size <= len(content):
                following = end + _RECORD_HEAD.size + _RECORD_HEAD.unpack_from(content, end)[1]
                if following > len(content):
                    break
                end = following
            plain = {"message_start_time": 0, "message_end_time": 0, "uncompressed_crc": 0}
            return breakup_chunk(Chunk(compression="", data=content[:end], uncompressed_size=end, **plain))
    return []
