"""One storage file of a bag: read by its index, or scanned if that fails."""

import shutil
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from attitude_fusion.errors import InputError
from attitude_fusion.recordings.bags.mcap_file import McapFile
from attitude_fusion.recordings.bags.salvage import ZSTD_MAGIC, Record, scan_ros1, zstd
from attitude_fusion.recordings.bags.salvage_sqlite import SqliteScan

_MAGICS = {b"\x89MCAP0\r\n": ".mcap", b"SQLite format 3\0": ".db3", b"#ROSBAG V2.0\n": ".bag"}


class Part:
    """Catches every exception of the libraries, which pass on whatever a damaged byte causes."""

    def __init__(self, path: Path, losses: dict[str, str], stack: ExitStack) -> None:
        self._name, self._losses, self._stack = path.name, losses, stack
        self._path = self._unpacked(path) if _start(path).startswith(ZSTD_MAGIC) else path
        start = _start(self._path)
        self._format = next((kind for magic, kind in _MAGICS.items() if start.startswith(magic)), "")
        if not self._format:
            raise InputError("it is not MCAP, sqlite3 or ROS 1 data" if start else "it is empty")
        self._mcap = McapFile(self._path) if self._format == ".mcap" else None
        self.definitions = self._mcap.definitions if self._mcap else {}  # by type
        self.counts: Counter[tuple[str, str]] = Counter()  # by topic and type
        self._indexed: Callable[[Collection[str]], Iterator[Record]] | None = None
        self._sqlite_scan: Callable[[], Iterator[Record]] | None = None
        try:
            self._open_index()
        except Exception:
            self._count_by_scanning()

    def is_ros1(self, topic: str) -> bool:
        return topic in self._mcap.ros1 if self._mcap else self._format == ".bag"

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        latest = -1
        if self._indexed:
            try:
                for record in self._indexed(topics):
                    latest = record[2]
                    yield record
                return
            except Exception:
                self._losses[self._name] = f"{self._name} is damaged inside; skipped what cannot be read."
        yield from (record for record in self._scan() if record[0] in topics and record[2] > latest)

    def _open_index(self) -> None:
        if self._mcap:
            self.counts, self._indexed = self._mcap.open_index(), self._mcap.indexed
            return
        from rosbags import rosbag1
        from rosbags.interfaces import MessageDefinitionFormat
        from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

        self._apply_write_ahead_log()
        reader: Any = (rosbag1.Reader if self._format == ".bag" else Sqlite3Reader)(self._path)
        reader.open()
        self._stack.callback(reader.close)
        counts: Counter[tuple[str, str]] = Counter()
        for connection in reader.connections:
            if not isinstance(connection.topic, str) or not isinstance(connection.msgtype, str):
                raise ValueError("the table of topics is damaged")
            counts[connection.topic, connection.msgtype] += connection.msgcount
            if connection.msgdef.format is MessageDefinitionFormat.MSG:
                self.definitions[connection.msgtype] = connection.msgdef.data

        def indexed(topics: Collection[str]) -> Iterator[Record]:
            connections = [c for c in reader.connections if c.topic in topics]
            for connection, t, data in reader.messages(connections) if connections else ():
                yield connection.topic, connection.msgtype, t, data

        self._indexed, self.counts = indexed, counts

    def _count_by_scanning(self) -> None:
        first = last = 0
        for topic, message_type, last, _ in self._scan():
            first = first if self.counts else last
            self.counts[topic, message_type] += 1
        if self._mcap and self._mcap.is_whole:  # an index is optional
            return
        if not self.counts:
            raise InputError("it is cut off or damaged before its first message")
        self._losses[self._name] = (
            f"{self._name} is cut off or damaged; recovered {self.counts.total()} messages over "
            f"{(last - first) / 1e9:.1f} s. Anything after t = {last / 1e9:.3f} in it is lost."
        )

    def _scan(self) -> Iterator[Record]:
        with suppress(Exception):  # the scan ends where the file stops making sense, which is reported
            if self._format == ".db3":
                if not self._sqlite_scan:
                    self._sqlite_scan = SqliteScan(self._stack.enter_context(self._path.open("rb")))
                yield from self._sqlite_scan()
            elif self._mcap:
                yield from self._mcap.scan()
            else:
                with self._path.open("rb") as file:
                    yield from scan_ros1(file)

    def _scratch(self) -> Path:
        return Path(self._stack.enter_context(TemporaryDirectory(prefix="attitude_fusion_")), "part")

    def _unpacked(self, path: Path) -> Path:
        plain = self._scratch()
        with zstd().open(path) as packed, plain.open("wb") as file:
            try:
                while block := packed.read1(1 << 16):
                    file.write(block)
            except (EOFError, zstd().ZstdError):
                self._losses[self._name] = f"{self._name} is cut off or damaged; its end is lost."
        return plain

    def _apply_write_ahead_log(self) -> None:
        """After a power loss the newest messages are in there. The user's files stay as they are."""
        log = Path(f"{self._path}-wal")
        if log.is_file() and log.stat().st_size:
            copy = self._scratch()
            shutil.copyfile(self._path, copy)
            shutil.copyfile(log, f"{copy}-wal")
            with closing(sqlite3.connect(copy)) as database:
                database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            self._path = copy


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)
