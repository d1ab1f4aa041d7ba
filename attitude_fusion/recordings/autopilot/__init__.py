"""PX4 and ArduPilot logs, as they come off the card."""

import re
from pathlib import Path

from attitude_fusion.errors import INSTALL_ADVICE, InputError
from attitude_fusion.recordings.autopilot.dataflash import FORMAT_OF_FORMATS, MARKER
from attitude_fusion.recordings.autopilot.flight_log import FlightLog
from attitude_fusion.recordings.bags.folder import is_storage

_ULOG = b"ULog\x01\x12\x35"
_SEARCHED = 1 << 16  # bytes, since a vendor may put a block of its own before the log
_TEXT_LOG = re.compile(rb"(?m)^FMT, ?128, ?89, ?FMT")
_MAVLINK = (b"\xfd", b"\xfe")  # the first byte of a packet, which follows a stamp in a telemetry log


def _start(path: Path) -> bytes:
    if not path.is_file() or is_storage(path):
        return b""
    with path.open("rb") as file:
        return file.read(_SEARCHED)


def _is_telemetry(path: Path, start: bytes) -> bool:
    return path.suffix.lower() == ".tlog" or (start[:1] == b"\0" != start[1:2] and start[8:9] in _MAVLINK)


def _is_ardupilot(start: bytes) -> bool:
    return start.startswith(MARKER) or FORMAT_OF_FORMATS in start or bool(_TEXT_LOG.search(start))


def is_autopilot_log(path: Path) -> bool:
    start = _start(path)
    return (
        path.suffix.lower() == ".ulg"
        or start.startswith(_ULOG)
        or _is_ardupilot(start)
        or _is_telemetry(path, start)
    )


def read_autopilot_log(path: Path) -> FlightLog:
    start = _start(path)
    is_ardupilot = _is_ardupilot(start)
    if not is_ardupilot and _is_telemetry(path, start):
        raise InputError(
            f"{path} is a MAVLink telemetry log, whose IMU samples are too few to fuse; give the autopilot's "
            "own log, which is a .bin for ArduPilot and a .ulg for PX4"
        )
    try:
        if is_ardupilot:
            from attitude_fusion.recordings.autopilot.ardupilot import read
        else:
            from attitude_fusion.recordings.autopilot.px4 import read
    except ImportError as error:
        raise InputError(f"reading {path} needs the {error.name} package; {INSTALL_ADVICE}") from None
    log = FlightLog(path)
    read(log)
    if not log.imu_count:
        raise InputError(f"{path} holds no IMU that is logged fast enough. {' '.join(log.losses.values())}")
    return log
