"""The CSV of attitudes that `replay` writes, and that references come in."""

from math import degrees
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.estimation.heading import YawReference
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import Array, Quaternion
from attitude_fusion.recordings.tables.reader import Request, read_tracks
from attitude_fusion.samples import SECOND

HEADER = "t,qw,qx,qy,qz,roll_deg,pitch_deg,yaw_deg,roll_sd_deg,pitch_sd_deg,yaw_sd_deg,yaw_reference"
YAW_REFERENCE = {YawReference.RELATIVE: 0, YawReference.MAGNETIC: 1, YawReference.TRUE: 2}
_ROW = "%d.%09d,%.8f,%.8f,%.8f,%.8f,%.4f,%.4f,%.4f,%s"


class Attitudes(NamedTuple):
    """Seconds, and one (w, x, y, z) row for each."""

    t: Array
    rot_world_body: Array


class CsvWriter:
    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._covariance: Array | None = None
        self._ending = ""
        file.write(HEADER + "\n")

    def write(self, t: int, rot_world_body: Quaternion, covariance: Array, heading: YawReference) -> None:
        """`covariance` begins with the attitude's. The same object again means the same filter step."""
        if covariance is not self._covariance:
            deviations = quaternion.euler_deviations(rot_world_body, covariance[:3, :3])
            self._ending = "".join(f"{degrees(sd):.4f}," for sd in deviations) + f"{YAW_REFERENCE[heading]}\n"
            self._covariance = covariance
        roll, pitch, yaw = quaternion.to_euler(rot_world_body)
        self._file.write(
            _ROW
            % (*divmod(t, SECOND), *rot_world_body, degrees(roll), degrees(pitch), degrees(yaw), self._ending)
        )


def write_attitudes(path: Path, attitudes: Attitudes) -> None:
    np.savetxt(path, np.column_stack(attitudes), "%.9f", ",", header="t,qw,qx,qy,qz", comments="")


def read_attitudes(path: Path) -> Attitudes:
    """From any table with a time and a quaternion, or a TUM file."""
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
