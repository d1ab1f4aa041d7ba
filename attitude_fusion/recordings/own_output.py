"""Tells this package's untouched output, and its kind, from a file that may hold a person's work."""

import re
import zlib
from pathlib import Path

from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.truth import START

MARK = "Written by attitude_fusion"
SEARCHED = 1 << 16  # bytes at each end
_TABLES = {
    "attitudes": re.compile(rb"t,qw,qx,qy,qz,roll_deg,pitch_deg,yaw_deg,roll_sd_deg"),
    "simulated truth": re.compile(rb"t,qw,qx,qy,qz\n%d\.\d{9}(,-?\d\.\d{9}){4}\n" % (START // SECOND)),
}
_CONTAINERS = (b"\x89MCAP", b"SQLite", b"\x89PNG", b"%PDF", b"<?xml", b"<!DOCTYPE html>")
_MARKED = re.compile(rb"%s as ([a-z -]+)\." % MARK.encode())


def mark(kind: str) -> str:
    """For the metadata of a bag, plot or page. `kind` is in lower-case words."""
    return f"{MARK} as {kind}."


def sealed(text: str, kind: str) -> str:
    """YAML with a last line that shows whether anyone has edited it."""
    return f"{text}# {mark(kind)} Checksum {checksum(text)}; if edited, it is backed up when replaced.\n"


def checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode()):08x}"


def own_kind(path: Path) -> str | None:
    """None for a file that this package did not write, and for YAML that has been edited since."""
    with path.open("rb") as file:
        start = file.read(SEARCHED)
        file.seek(max(path.stat().st_size - SEARCHED, len(start)))
        ends = start + file.read()
    for kind, beginning in _TABLES.items():
        if beginning.match(start):
            return kind
    if not (match := _MARKED.search(ends)):
        return None
    kind, text = match[1].decode(), ends.decode(errors="replace")
    is_untouched = start.startswith(_CONTAINERS) or text == sealed(text.rpartition(f"# {MARK}")[0], kind)
    return kind if is_untouched else None
