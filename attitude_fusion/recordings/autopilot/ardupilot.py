"""An ArduPilot DataFlash log."""

import io
import re
from array import array
from contextlib import redirect_stderr, redirect_stdout

import numpy as np
from pymavlink.DFReader import DFReader_binary

from attitude_fusion.errors import InputError
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.autopilot.flight_log import Fields, FlightLog, stacked

_GPS_FIELDS = "Status Lat Lng Alt Spd GCrs VZ"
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


def read(log: FlightLog) -> None:
    records, parameters = _records(log)
    trim = quaternion.from_euler(parameters.get("AHRS_TRIM_X", 0.0), parameters.get("AHRS_TRIM_Y", 0.0), 0.0)
    log.trim = quaternion.to_matrix(trim)
    for number, fields in records["IMU"].items():
        if log.is_fast_enough(f"IMU {number}", fields["t"]):
            values = stacked(fields, *_FIELDS["IMU"].split())
            log.take_imu(fields["t"], values[:, :3], values[:, 3:])
    for fields in records["MAG"].values():
        log.take_compass(fields["t"], 1e-3 * stacked(fields, *_FIELDS["MAG"].split()))
    for number, fields in records["BARO"].items():
        log.add_pressures(f"baro{number}", fields["t"], fields["Press"])
    for number, every in records["GPS"].items():
        gps = {name: values[every["Status"] >= _FIX_3D] for name, values in every.items()}
        course = np.radians(gps["GCrs"])
        velocities = np.column_stack([gps["Spd"] * np.cos(course), gps["Spd"] * np.sin(course), gps["VZ"]])
        accuracy = _accuracy(records["GPA"][number], gps["t"]) if number in records["GPA"] else None
        log.take_gps(f"gps{number}", gps["t"], stacked(gps, "Lat", "Lng", "Alt"), velocities, accuracy)
    if fields := records["ATT"].get(0, {}):
        angles = np.radians(stacked(fields, "Roll", "Pitch", "Yaw"))
        log.take_onboard(fields["t"], np.array([quaternion.from_euler(*row) for row in angles.tolist()]))


def _accuracy(fields: Fields, t: Array) -> Array:
    return np.column_stack([np.interp(t, fields["t"], fields[name]) for name in _FIELDS["GPA"].split()])


def _records(log: FlightLog) -> tuple[dict[str, dict[int, Fields]], dict[str, float]]:
    """The fields of each kind and instance, with `t` in seconds, and the first value of each parameter."""
    rows: dict[tuple[str, int], array[float]] = {}
    parameters: dict[str, float] = {}
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):  # it prints each bad byte
            reader = DFReader_binary(str(log.path), zero_time_base=True)
            while message := reader.recv_match(type=[*_MESSAGES, "PARM"]):
                name, values = message.get_type(), message.to_dict()
                if name == "PARM":
                    parameters.setdefault(values["Name"], values["Value"])
                elif (t := _time(values)) is not None:
                    kind = _MESSAGES[name]
                    number = values.get("I", int(re.sub(r"\D", "", name) or 1) - 1)
                    row = [t, *(values.get(field, np.nan) for field in _FIELDS[kind].split())]
                    rows.setdefault((kind, number), array("d")).extend(row)
    except Exception as error:  # it passes on whatever a damaged byte causes
        if not rows:
            raise InputError(f"cannot read {log.path} as an ArduPilot log: {error}; copy it again") from None
        log.losses["damage"] = f"{log.path.name} is cut off or damaged; its end is lost."
    records: dict[str, dict[int, Fields]] = {kind: {} for kind in _FIELDS}
    for (kind, number), flat in sorted(rows.items()):
        names = ["t", *_FIELDS[kind].split()]
        records[kind][number] = dict(zip(names, np.reshape(flat, (-1, len(names))).T, strict=True))
    return records, parameters


def _time(values: dict[str, float]) -> float | None:
    """In the oldest logs the GPS's `TimeMS` is the time of week, and its `T` the time since boot."""
    for name, per_second in (("TimeUS", 1e6), ("T" if "Lat" in values else "TimeMS", 1e3)):
        if name in values:
            return values[name] / per_second
    return None
