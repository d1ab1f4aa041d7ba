"""Tells this package's earlier output, which may be replaced, from a user's file, which may not."""

import re
from pathlib import Path

from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.truth import START

MARK = "Written by attitude_fusion"
BAG_MARK = "origin", MARK
SEARCHED = 1 << 16  # bytes at each end
_BEGINNINGS = re.compile(
    rb"t,qw,qx,qy,qz,roll_deg,pitch_deg,yaw_deg,roll_sd_deg"
    rb"|t,qw,qx,qy,qz\n%d\.\d{9}(,-?\d\.\d{9}){4}\n"  # the simulator's truth
    rb"|# (Written by '?attitude_fusion|corrected = matrix @|Noise of the worst axis)" % (START // SECOND)
)
_CONTAINERS = (b"\x89MCAP", b"SQLite", b"\x89PNG", b"%PDF", b"<?xml", b"<!DOCTYPE html>")


def is_own_output(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(SEARCHED)
        file.seek(max(path.stat().st_size - SEARCHED, 0))
        ends = start + file.read()
    return bool(_BEGINNINGS.match(start)) or (start.startswith(_CONTAINERS) and MARK.encode() in ends)
