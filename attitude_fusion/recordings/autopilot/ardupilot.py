"""An ArduPilot DataFlash log, binary or as text."""

import io
import re
from array import array
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from pymavlink.DFReader import DFReader_binary, DFReader_text

from attitude_fusion.errors import InputError
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.autopilot.dataflash import MARKER, whole_records
from attitude_fusion.recordings.autopilot.flight_log import Fields, FlightLog, stacked

_GPS_FIELDS = "Status Lat Lng Alt Spd GCrs VZ GWk GMS"
_FIELDS = {
    "IMU": "GyrX GyrY GyrZ AccX AccY AccZ",
    "MAG": "MagX MagY MagZ",
    "BARO": "Press",
    "GPS": _GPS_FIELDS,
    "GPA": "HAcc VAcc SAcc",
    "ATT": "Roll Pitch Yaw",
}
# Older logs give each instance a message of its own.
_MESSAGES = {kind[:3] + suffix if suffix else kind: kind for kind in _FIELDS for suffix in ("", "2", "3")}
_FIX_3D = 3
_MOST_FAILURES = 100_000
_GPS_EPOCH, _WEEK = 315_964_800.0, 604_800.0  # in Unix time, and s


def read(log: FlightLog) -> None:
    data = log.path.read_bytes()
    whole = whole_records(data) if MARKER in data else None
    with TemporaryDirectory() as folder:
        path = Path(folder, "whole.bin") if whole and whole.data != data else log.path
        if whole and path != log.path:
            path.write_bytes(whole.data)
        records, parameters, unread = _records(log, path, is_binary=bool(whole))
    trim = quaternion.from_euler(parameters.get("AHRS_TRIM_X", 0.0), parameters.get("AHRS_TRIM_Y", 0.0), 0.0)
    log.trim = quaternion.to_matrix(trim)
    for number, fields in records["IMU"].items():
        if log.is_fast_enough(f"IMU {number}", fields["t"]):
            values = stacked(fields, *_FIELDS["IMU"].split())
            log.take_imu(fields["t"], values[:, :3], values[:, 3:])
    for number, fields in records["MAG"].items():
        switches = ("COMPASS_ENABLE", "MAG_ENABLE", f"COMPASS_USE{number + 1 if number else ''}")
        if off := [name for name in switches if parameters.get(name) == 0]:
            log.leave_out(f"compass {number}", f"{off[0]} switches it off")
        else:
            log.take_compass(fields["t"], 1e-3 * stacked(fields, *_FIELDS["MAG"].split()))
    for number, fields in records["BARO"].items():
        log.add_pressures(f"baro{number}", fields["t"], fields["Press"])
    for number, every in records["GPS"].items():
        gps = {name: values[every["Status"] >= _FIX_3D] for name, values in every.items()}
        course = np.radians(gps["GCrs"])
        velocities = np.column_stack([gps["Spd"] * np.cos(course), gps["Spd"] * np.sin(course), gps["VZ"]])
        accuracy = _accuracy(records["GPA"][number], gps["t"]) if number in records["GPA"] else None
        dates = np.where(gps["GWk"] > 0, _GPS_EPOCH + _WEEK * gps["GWk"] + 1e-3 * gps["GMS"], 0.0)
        log.take_gps(f"gps{number}", gps["t"], stacked(gps, "Lat", "Lng", "Alt"), velocities, accuracy, dates)
    if fields := records["ATT"].get(0, {}):
        angles = np.radians(stacked(fields, "Roll", "Pitch", "Yaw"))
        log.take_onboard(fields["t"], np.array([quaternion.from_euler(*row) for row in angles.tolist()]))
    damage = f"{whole.skipped} of its {len(data)} bytes" if whole and whole.skipped else unread
    log.tell_of_losses(damage, is_cut=whole.is_cut if whole else not data.endswith(b"\n"))


def _accuracy(fields: Fields, t: Array) -> Array:
    return np.column_stack([np.interp(t, fields["t"], fields[name]) for name in _FIELDS["GPA"].split()])


def _records(
    log: FlightLog, path: Path, is_binary: bool
) -> tuple[dict[str, dict[int, Fields]], dict[str, float], str]:
    """The fields of each kind and instance, the first value of each parameter, and what was unreadable."""
    rows: dict[tuple[str, int], array[float]] = {}
    parameters: dict[str, float] = {}
    failures = 0
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):  # it prints its complaints
        try:
            reader = (DFReader_binary if is_binary else DFReader_text)(str(path), zero_time_base=True)
        except Exception as error:  # it passes on whatever a damaged byte causes
            raise InputError(f"cannot read {log.path} as an ArduPilot log: {error}; copy it again") from None
        while failures < _MOST_FAILURES:
            try:
                if not (message := reader.recv_match(type=[*_MESSAGES, "PARM"])):
                    break
                _take(message.get_type(), message.to_dict(), rows, parameters)
            except Exception:
                failures += 1
    records: dict[str, dict[int, Fields]] = {kind: {} for kind in _FIELDS}
    for (kind, number), flat in sorted(rows.items()):
        names = ["t", *_FIELDS[kind].split()]
        records[kind][number] = dict(zip(names, np.reshape(flat, (-1, len(names))).T, strict=True))
    return records, parameters, f"{failures} of its records" if failures else ""


def _take(
    name: str, values: dict[str, Any], rows: dict[tuple[str, int], Any], parameters: dict[str, float]
) -> None:
    if name == "PARM":
        parameters.setdefault(values["Name"], values["Value"])
    elif (t := _time(values)) is not None:
        kind, number = _MESSAGES[name], values.get("I", int(re.sub(r"\D", "", name) or 1) - 1)
        values = {"GWk": values.get("Week", 0), "GMS": values.get("TimeMS", 0), **values}
        row = [t, *(float(values.get(field, np.nan)) for field in _FIELDS[kind].split())]
        rows.setdefault((kind, int(number)), array("d")).extend(row)


def _time(values: dict[str, float]) -> float | None:
    """In the oldest logs the GPS's `TimeMS` is the time of week, and its `T` the time since boot."""
    for name, per_second in (("TimeUS", 1e6), ("T" if "Lat" in values else "TimeMS", 1e3)):
        if name in values:
            return values[name] / per_second
    return None
