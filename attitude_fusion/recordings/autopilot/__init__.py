"""PX4 and ArduPilot logs, as they come off the card."""

from pathlib import Path

from attitude_fusion.errors import INSTALL_ADVICE, InputError
from attitude_fusion.recordings.autopilot.flight_log import FlightLog

_ULOG, _DATAFLASH = b"ULog\x01\x12\x35", b"\xa3\x95"


def _start(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(len(_ULOG))


def is_autopilot_log(path: Path) -> bool:
    return path.suffix.lower() == ".ulg" or _start(path).startswith((_ULOG, _DATAFLASH))


def read_autopilot_log(path: Path) -> FlightLog:
    try:
        if _start(path).startswith(_DATAFLASH):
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
