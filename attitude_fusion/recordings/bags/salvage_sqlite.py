"""Reads the rows of a damaged sqlite3 bag from its leaf pages.

SQLite itself reaches rows only through inner pages, which a cut may have taken, and its recovery
extension is not in Python's builds. The layout is at https://www.sqlite.org/fileformat.html.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

from attitude_fusion.recordings.bags.salvage import Record

_TABLE_LEAF = b"\x0d"
_NUMBER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)


class SqliteScan:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        file.seek(16)
        size = int.from_bytes(file.read(2), "big")
        self._size = 65536 if size == 1 else max(size, 512)
        self._pages = -(-file.seek(0, 2) // self._size)
        self._topics: dict[int, tuple[str, str]] = {}
        leaves = []
        for number in range(2, self._pages + 1):
            for key, row in self._rows(number):
                if _is_message(row):
                    leaves.append((key, number))
                    break
                if row[3:4] == ["cdr"] and isinstance(row[1], str) and isinstance(row[2], str):
                    self._topics[key] = row[1], row[2]
        self._leaves = [number for _, number in sorted(leaves)]

    def __call__(self) -> Iterator[Record]:
        for number in self._leaves:
            for _, row in self._rows(number):
                if _is_message(row) and row[1] in self._topics:
                    yield *self._topics[row[1]], row[2], row[3]

    def _page(self, number: int) -> bytes:
        self._file.seek((number - 1) * self._size)
        return self._file.read(self._size)

    def _rows(self, number: int) -> Iterator[tuple[int, list[Any]]]:
        page = self._page(number)
        if page[:1] == _TABLE_LEAF:
            for index in range(min(int.from_bytes(page[3:5], "big"), self._size // 4)):
                with suppress(struct.error, IndexError, ValueError):
                    size, at = _varint(page, struct.unpack_from(">H", page, 8 + 2 * index)[0])
                    key, at = _varint(page, at)
                    yield key, _columns(self._payload(page, at, size))

    def _payload(self, page: bytes, at: int, size: int) -> bytes:
        """A long row continues in a chain of overflow pages."""
        local, most, least = size, self._size - 35, (self._size - 12) * 32 // 255 - 23
        if size > most:
            local = least + (size - least) % (self._size - 4)
            local = local if local <= most else least
        data, link = bytearray(page[at : at + local]), page[at + local : at + local + 4]
        seen = {0}
        while len(data) < size and size > most and (number := int.from_bytes(link, "big")) not in seen:
            seen.add(number)
            page = self._page(number)
            link = page[:4]
            data += page[4:]
        if len(data) < size:
            raise ValueError("the row is cut short")
        return bytes(data[:size])


def _is_message(row: list[Any]) -> bool:
    return [type(value) for value in row[1:]] == [int, int, bytes]


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for index in range(at, at + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    return value << 8 | data[at + 8], at + 9


def _columns(payload: bytes) -> list[Any]:
    header_end, at = _varint(payload, 0)
    start, row = header_end, list[Any]()
    while at < header_end:
        kind, at = _varint(payload, at)
        size = _NUMBER_SIZES[kind] if kind < 12 else (kind - 12) // 2
        value, start = payload[start : start + size], start + size
        if kind < 12:
            row.append(1 if kind == 9 else int.from_bytes(value, "big", signed=True))
        else:
            row.append(value.decode() if kind & 1 else value)
    return row
