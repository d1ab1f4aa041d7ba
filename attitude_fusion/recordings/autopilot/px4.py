"""A PX4 ULog. Only its calibrated topics are read; the raw `sensor_*` ones are in each chip's own units."""

import io
from contextlib import redirect_stdout
from functools import partial
from typing import Any

import numpy as np
from pyulog import ULog

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.atmosphere import pressure_at
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.arrays import fresh_rows
from attitude_fusion.recordings.autopilot.flight_log import Fields, FlightLog, rate_of, stacked

_GPS_TOPICS = ("vehicle_gps_position", "sensor_gps")
_TOPICS = ["sensor_combined", "vehicle_imu", "vehicle_magnetometer", "vehicle_air_data", "vehicle_attitude"]
_NO_READING = 2**31 - 1  # as a relative time
_FIX_3D = 3
_FILE_HEADER = 16  # bytes
_COMPASSES_OFF = {"SYS_HAS_MAG": 0, "EKF2_MAG_TYPE": 5}


def read(log: FlightLog) -> None:
    try:
        with redirect_stdout(io.StringIO()):  # the library prints its complaints
            ulog = ULog(str(log.path), [*_TOPICS, *_GPS_TOPICS], disable_str_exceptions=True)
    except Exception as error:  # it passes on whatever a damaged byte causes
        raise InputError(f"cannot read {log.path} as a ULog: {error}; copy it from the card again") from None
    topics: dict[str, list[Fields]] = {name: [] for name in (*_TOPICS, *_GPS_TOPICS)}
    for dataset in sorted(ulog.data_list, key=lambda dataset: dataset.multi_id):
        topics[dataset.name].append(dataset.data)
    for take in (
        _take_imus,
        partial(_take_compasses, parameters=ulog.initial_parameters),
        _take_barometer,
        _take_gps,
        _take_attitude,
    ):
        try:
            take(log, topics)
        except KeyError as error:
            log.losses[str(error)] = f"{log.path.name} lacks the field {error}; skipped that sensor."
    is_cut = not ulog.file_corruption and not ulog.has_data_appended and _is_cut(log.path.read_bytes())
    log.tell_of_losses("some of its records" if ulog.file_corruption else "", is_cut=is_cut)


def _is_cut(data: bytes) -> bool:
    """Whether it ends within a message, each of which begins with its size and its kind."""
    at = _FILE_HEADER
    while at + 3 <= len(data):
        at += 3 + data[at] + (data[at + 1] << 8)
    return at != len(data)


def _times(fields: Fields) -> Array:
    stamps = fields.get("timestamp_sample", fields["timestamp"])
    return np.asarray(np.where(stamps > 0, stamps, fields["timestamp"]) / 1e6)


def _vector(fields: Fields, name: str, size: int = 3) -> Array:
    return stacked(fields, *(f"{name}[{index}]" for index in range(size)))


def _take_imus(log: FlightLog, topics: dict[str, list[Fields]]) -> None:
    """`sensor_combined` repeats whichever IMU is in use, so it serves only where each is logged less well."""
    own = [
        f for n, f in enumerate(topics["vehicle_imu"]) if log.is_fast_enough(f"vehicle_imu {n}", _times(f))
    ]
    for combined in topics["sensor_combined"][:1]:
        t = _times(combined)
        if len(own) > 1 and rate_of(_times(own[0])) > 0.4 * rate_of(t):
            log.leave_out("sensor_combined", "it repeats one of the vehicle_imu topics")
        elif log.is_fast_enough("sensor_combined", t):
            log.take_imu(t, _vector(combined, "gyro_rad"), _vector(combined, "accelerometer_m_s2"))
            if own:
                log.leave_out("vehicle_imu", "sensor_combined holds the IMU in use at a higher rate")
            return
    for fields in own:
        gyro, accel = (
            1e6 * _vector(fields, name) / np.maximum(stacked(fields, f"{name}_dt"), 1.0)
            for name in ("delta_angle", "delta_velocity")
        )
        log.take_imu(_times(fields), gyro, accel)


def _inside_combined(topics: dict[str, list[Fields]], sensor: str) -> list[Fields]:
    """Old logs hold the compass and the barometer in `sensor_combined`, each with a relative time."""
    found = []
    for fields in topics["sensor_combined"][:1]:
        if (relative := fields.get(f"{sensor}_timestamp_relative")) is not None:
            stamps = fields["timestamp"].astype(np.int64) + relative
            new = (relative != _NO_READING) & (np.diff(stamps, prepend=0) != 0)
            found += [{**{name: v[new] for name, v in fields.items()}, "timestamp": stamps[new]}] * bool(
                new.any()
            )
    return found


def _take_compasses(log: FlightLog, topics: dict[str, list[Fields]], parameters: dict[str, Any]) -> None:
    for number, fields in enumerate(
        topics["vehicle_magnetometer"] or _inside_combined(topics, "magnetometer")
    ):
        device = int(fields["device_id"][0]) if "device_id" in fields else 0
        slots = [f"CAL_MAG{n}" for n in range(4) if device and parameters.get(f"CAL_MAG{n}_ID") == device]
        switches = _COMPASSES_OFF | {f"{slot}_{name}": 0 for slot in slots for name in ("PRIO", "EN")}
        if off := [name for name, value in switches.items() if parameters.get(name) == value]:
            log.leave_out(f"compass {number}", f"{off[0]} switches it off")
        else:
            log.take_compass(_times(fields), _vector(fields, "magnetometer_ga"))


def _take_barometer(log: FlightLog, topics: dict[str, list[Fields]]) -> None:
    for fields in (topics["vehicle_air_data"] or _inside_combined(topics, "baro"))[:1]:
        t, pascals = _times(fields), fields.get("baro_pressure_pa")
        if pascals is None:
            pascals = np.array([pressure_at(min(h, 4e4)) for h in fields["baro_alt_meter"].tolist()])
        fresh = fresh_rows(t, pascals)
        log.add_pressures("baro", t[fresh], pascals[fresh].astype(float))


def _take_gps(log: FlightLog, topics: dict[str, list[Fields]]) -> None:
    for every in [fields for name in _GPS_TOPICS for fields in topics[name]][:1]:
        fields = {name: values[every["fix_type"] >= _FIX_3D] for name, values in every.items()}
        if "latitude_deg" in fields:
            places = stacked(fields, "latitude_deg", "longitude_deg", "altitude_msl_m")
        else:
            places = stacked(fields, "lat", "lon", "alt") * (1e-7, 1e-7, 1e-3)
        velocities = stacked(fields, "vel_n_m_s", "vel_e_m_s", "vel_d_m_s")
        stated = ("eph", "epv", "s_variance_m_s")  # for all its name, the last is a standard deviation
        accuracy = stacked(fields, *stated) if fields.keys() >= set(stated) else None
        dates = fields.get("time_utc_usec", np.zeros(0)) / 1e6
        log.take_gps("gps", fields["timestamp"] / 1e6, places, velocities, accuracy, dates)


def _take_attitude(log: FlightLog, topics: dict[str, list[Fields]]) -> None:
    for fields in topics["vehicle_attitude"][:1]:
        log.take_onboard(_times(fields), _vector(fields, "q", 4))
