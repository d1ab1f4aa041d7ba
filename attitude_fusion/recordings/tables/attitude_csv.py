"""The CSV of attitudes that `replay` writes, and that references come in."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.estimation.estimate_block import EstimateBlock
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.tables.csv_text import csv_rows

HEADER = (
    "t,qw,qx,qy,qz,roll_deg,pitch_deg,yaw_deg,roll_sd_deg,pitch_sd_deg,yaw_sd_deg,yaw_reference,"
    "x,y,z,vx,vy,vz,latitude_deg,longitude_deg"
)


class Attitudes(NamedTuple):
    """Seconds, and one (w, x, y, z) row for each."""

    t: Array
    rot_world_body: Array


def write_estimates(path: Path, blocks: Iterable[EstimateBlock]) -> int:
    """Returns the number of rows."""
    count = 0
    with path.open("wb") as file:
        file.write(f"{HEADER}\n".encode())
        for block in blocks:
            file.write(csv_rows(block))
            count += block.stamps.count
    return count


def write_attitudes(path: Path, attitudes: Attitudes) -> None:
    np.savetxt(path, np.column_stack(attitudes), "%.9f", ",", header="t,qw,qx,qy,qz", comments="")


def read_attitudes(path: Path) -> Attitudes:
    """From any table with a time and a quaternion, or a TUM file."""
    from attitude_fusion.recordings.tables.reader import Request, read_tracks  # slow to load

    try:
        track = read_tracks(path, Request(("attitude",)), [])[0]
    except InputError as error:
        if "--columns" not in str(error):
            raise
        cause = str(error).rpartition("; ")[0]
        raise InputError(
            f"{cause}; it needs a header with the columns t, qw, qx, qy, qz, or TUM's order"
        ) from None
    known = track.values.any(axis=1)
    if track.t is None:
        raise InputError(f"{path} has no times; it needs a header with the columns t, qw, qx, qy, qz")
    return Attitudes(track.t[known], track.values[known])
