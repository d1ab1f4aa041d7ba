"""Writes serialised messages as a ROS 2 bag."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from attitude_fusion.errors import INSTALL_ADVICE, InputError
from attitude_fusion.recordings.atomic import atomic_output
from attitude_fusion.recordings.own_output import mark

Message = tuple[str, str, int, bytes]  # topic, type, time of recording, CDR
Write = Callable[[str, str, int, bytes], None]  # takes the parts of a message

_METADATA_VERSION = 8  # the oldest that rosbags writes, so that the most releases of rosbag2 can play it


def write_bag(path: Path, messages: Iterable[Message]) -> None:
    with bag_output(path, "sensor data") as write:
        for message in messages:
            write(*message)


@contextmanager
def bag_output(path: Path, kind: str) -> Iterator[Write]:
    """A path that ends in .mcap or .db3 gives that one file, and any other a bag folder."""
    try:
        from rosbags.rosbag2 import StoragePlugin, Writer
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        raise InputError(f"writing a bag needs the rosbags package; {INSTALL_ADVICE}") from None

    types = get_typestore(Stores.ROS2_JAZZY)
    storage = StoragePlugin.SQLITE3 if path.suffix == ".db3" else StoragePlugin.MCAP
    with atomic_output(path) as scratch, _failing_plainly(path):
        folder = scratch.with_suffix("") if path.suffix in (".mcap", ".db3") else scratch
        with Writer(folder, version=_METADATA_VERSION, storage_plugin=storage) as writer:  # type: ignore[arg-type]
            connections: dict[str, Any] = {}
            writer.set_custom_data("origin", mark(kind))

            def write(topic: str, message_type: str, t: int, data: bytes) -> None:
                if topic not in connections:
                    offered = [_latched()] if topic.endswith("tf_static") else []
                    connections[topic] = writer.add_connection(
                        "/" + topic.lstrip("/"), message_type, typestore=types, offered_qos_profiles=offered
                    )
                writer.write(connections[topic], t, data)

            yield write
        if folder != scratch:
            next(folder.glob(f"*{path.suffix}")).rename(scratch)


@contextmanager
def _failing_plainly(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # SQLite, through whichever binding rosbags uses, has errors of its own for a full disk.
        if type(error).__module__ not in ("sqlite3", "apsw"):
            raise
        raise InputError(f"cannot write {path}: {error}; check the free space") from None


def _latched() -> Any:
    """Without this, `ros2 bag play` publishes the mounts in a way that no TF listener matches."""
    from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime

    unset = QosTime(0, 0)
    return Qos(
        QosHistory.KEEP_LAST,
        1,
        QosReliability.RELIABLE,
        QosDurability.TRANSIENT_LOCAL,
        unset,
        unset,
        QosLiveliness.AUTOMATIC,
        unset,
        False,
    )
