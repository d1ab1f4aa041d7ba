"""Opens any input as a recording."""

from pathlib import Path

from attitude_fusion.errors import InputError
from attitude_fusion.recordings.autopilot import is_autopilot_log, read_autopilot_log
from attitude_fusion.recordings.autopilot.flight_log import FlightLog
from attitude_fusion.recordings.bags.folder import is_bag
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.recordings.recording import Recording
from attitude_fusion.recordings.tables.attitude_csv import Attitudes, read_attitudes
from attitude_fusion.recordings.tables.options import LogOptions


def is_table(path: Path) -> bool:
    """A text table, or a folder of them."""
    if not path.exists():
        raise InputError(f"{path} does not exist; give a bag, an autopilot's log or a text table")
    return not (is_bag(path) or is_autopilot_log(path))


def open_recording(path: Path, options: LogOptions | None = None) -> Recording:
    options = options or LogOptions()
    if is_table(path):
        from attitude_fusion.recordings.tables.imu_log import read_log  # slow to load

        return read_log(path, options)
    if given := [name.replace("_", "-") for name, value in vars(options).items() if value]:
        raise InputError(f"--{given[0]} is for text logs; for a bag, set parameters with --set or --config")
    return read_autopilot_log(path) if is_autopilot_log(path) else Bag(path)


def read_reference(path: Path, recording: Recording) -> Attitudes:
    """`onboard` is the autopilot's own attitude, unless a file has that name."""
    if str(path) != "onboard" or path.exists():
        return read_attitudes(path)
    if not (isinstance(recording, FlightLog) and recording.onboard):
        raise InputError(
            f"--reference onboard needs an autopilot's log with its attitude, and {recording.path} is none"
        )
    return recording.onboard
