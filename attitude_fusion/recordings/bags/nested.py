"""Standard sensor messages inside a driver's own message, found by the definition that the bag carries."""

import re
from collections.abc import Collection, Iterator
from functools import reduce
from typing import Any

from attitude_fusion.messages.decoding import DecodeError

DEEPEST = 3  # levels of fields
_SENSOR_FIELD = re.compile(r"^\s*sensor_msgs/", re.MULTILINE)


class Envelope:
    """`parts` holds the type of each standard message inside, by its path of fields."""

    def __init__(self, kind: str, definition: str, ros1: bool, known: Collection[str]) -> None:
        self._kind, self._ros1 = kind, ros1
        self.parts: dict[tuple[str, ...], str] = {}
        if not _SENSOR_FIELD.search(definition) or kind.startswith(("sensor_msgs/", "stereo_msgs/")):
            return
        from rosbags.typesys import Stores, get_types_from_msg, get_typestore

        try:
            self._types = get_typestore(Stores.EMPTY)
            self._types.register(get_types_from_msg(definition, kind))
            self.parts = {path: inner for path, inner in self._fields(kind, ()) if inner in known}
        except Exception:  # a definition that does not parse leaves a topic of an unknown type
            self.parts = {}

    def extract(self, data: bytes, path: tuple[str, ...]) -> bytes:
        """One part, serialised as the whole was. Where it has no stamp, it takes the envelope's."""
        types = self._types
        try:
            whole: Any = (types.deserialize_ros1 if self._ros1 else types.deserialize_cdr)(data, self._kind)
            part = reduce(getattr, path, whole)
            if hasattr(whole, "header"):
                part.header.frame_id = part.header.frame_id or whole.header.frame_id
                if not (part.header.stamp.sec or part.header.stamp.nanosec):
                    part.header.stamp = whole.header.stamp
            return bytes(
                (types.serialize_ros1 if self._ros1 else types.serialize_cdr)(part, self.parts[path])
            )
        except Exception:
            raise DecodeError("not as its definition says") from None

    def _fields(self, kind: str, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
        for name, (_, inner) in self._types.fielddefs[kind][1]:
            if isinstance(inner, str) and inner.startswith("sensor_msgs/"):
                yield (*path, name), inner
            elif isinstance(inner, str) and inner in self._types.fielddefs and len(path) < DEEPEST:
                yield from self._fields(inner, (*path, name))
