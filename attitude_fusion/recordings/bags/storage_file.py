"""One storage file of a bag: read by its index through rosbags, or scanned if that fails."""

import shutil
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from attitude_fusion.errors import InputError
from attitude_fusion.recordings.bags.salvage import ZSTD_MAGIC, Record, scan_mcap, scan_ros1, zstd
from attitude_fusion.recordings.bags.salvage_sqlite import SqliteScan

_MAGICS = {b"\x89MCAP0\r\n": ".mcap", b"SQLite format 3\0": ".db3", b"#ROSBAG V2.0\n": ".bag"}


class Part:
    """Catches every exception of rosbags, which passes on whatever its storage libraries raise."""

    def __init__(self, path: Path, losses: dict[str, str], stack: ExitStack) -> None:
        self._name, self._losses, self._stack = path.name, losses, stack
        self._path = self._unpacked(path) if _start(path).startswith(ZSTD_MAGIC) else path
        start = _start(self._path)
        self._format = next((kind for magic, kind in _MAGICS.items() if start.startswith(magic)), "")
        if not self._format:
            raise InputError("it is not MCAP, sqlite3 or ROS 1 data" if start else "it is empty")
        self.ros1 = self._format == ".bag"
        self.counts: Counter[tuple[str, str]] = Counter()  # by topic and type
        self._reader: Any = None
        self._sqlite_scan: Callable[[], Iterator[Record]] | None = None
        try:
            self._open_index()
        except Exception:
            self._count_by_scanning()

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        latest = -1
        if self._reader:
            connections = [c for c in self._reader.connections if c.topic in topics]
            try:
                for connection, latest, data in self._reader.messages(connections) if connections else ():
                    yield connection.topic, connection.msgtype, latest, data
                return
            except Exception:
                self._losses[self._name] = f"{self._name} is damaged inside; skipped what cannot be read."
        yield from (record for record in self._scan() if record[0] in topics and record[2] > latest)

    def _open_index(self) -> None:
        from rosbags import rosbag1
        from rosbags.rosbag2.storage_mcap import McapReader
        from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

        self._apply_write_ahead_log()
        readers: dict[str, Any] = {".bag": rosbag1.Reader, ".mcap": McapReader, ".db3": Sqlite3Reader}
        reader = readers[self._format](self._path)
        reader.open()
        self._stack.callback(reader.close)
        counts: Counter[tuple[str, str]] = Counter()
        for connection in reader.connections:
            if not isinstance(connection.topic, str) or not isinstance(connection.msgtype, str):
                raise ValueError("the table of topics is damaged")
            counts[connection.topic, connection.msgtype] += connection.msgcount
        self._reader, self.counts = reader, counts

    def _count_by_scanning(self) -> None:
        first = last = 0
        for topic, message_type, last, _ in self._scan():
            first = first if self.counts else last
            self.counts[topic, message_type] += 1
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
            else:
                with self._path.open("rb") as file:
                    yield from (scan_ros1 if self.ros1 else scan_mcap)(file)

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
