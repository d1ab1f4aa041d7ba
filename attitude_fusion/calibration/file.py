"""The calibration file: `format_version`, and an `offset` and a `matrix` for each sensor of one device."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from attitude_fusion.calibration.correction import Calibration, Correction, SunCells, rows_of
from attitude_fusion.errors import InputError
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import Array
from attitude_fusion.parameters.yaml_file import read_yaml
from attitude_fusion.samples import SECOND

FORMAT_VERSION = 2  # 1 is the same, but its one mounting does not name its sensor
SENSORS = ("accel", "gyro", "mag")
_ENTRIES = {"accel", "gyro"}, {"mag"}  # of an IMU and of a compass


def load_calibration(path: str, device: str = "imu") -> Calibration:
    """As it applies to an `imu`, a `mag` or a `sun` sensor. An empty path gives no correction."""
    if not path:
        return Calibration()
    content = read_entries(Path(path))
    if not content.keys() & {*SENSORS, "sun", "mounting"}:
        raise InputError(
            f"{path} calibrates nothing; it needs an entry named {', '.join(SENSORS)}, sun or mounting"
        )
    return _parse(Path(path), content, device)


def doubts_about(path: str, device: str, is_shared: bool) -> Iterator[str]:
    """What may not be as its user means it. `is_shared` says that an IMU and a compass both name the file."""
    content, (own, other) = read_entries(Path(path)), _ENTRIES if device == "imu" else _ENTRIES[::-1]
    mounting, noun = _mounting(content, device), "an IMU" if device == "imu" else "a compass"
    if not (mounting or content.keys() & own):
        yield f"{path} holds nothing for {noun}, which stays uncalibrated. Name it for the right sensor."
    elif mounting and "sensor" not in mounting and (is_shared or content.keys() & other):
        yield (
            f"The mounting in {path} does not name its sensor, so it turns both the IMU and the compass, "
            "if both load the file. Add 'sensor: imu' or 'sensor: mag' to it."
        )


def mountings(content: dict[str, Any]) -> list[Any]:
    listed = content.get("mounting", [])
    return listed if isinstance(listed, list) else [listed]


def _mounting(content: dict[str, Any], device: str) -> Any:
    named = {entry.get("sensor"): entry for entry in mountings(content)}
    return named.get(device, named.get(None))


def read_entries(path: Path) -> dict[str, Any]:
    """The file's content, checked."""
    content, _ = read_yaml(path)
    if not isinstance(content, dict) or "format_version" not in content:
        raise InputError(f"{path} is not a calibration file: it has no 'format_version'. Name another file.")
    if content["format_version"] not in (1, FORMAT_VERSION, "1", str(FORMAT_VERSION)):
        raise InputError(
            f"{path} has format_version {content['format_version']}, and this release reads "
            f"up to {FORMAT_VERSION}; update attitude_fusion"
        )
    if not all(isinstance(m, dict) and m.get("sensor") in (None, "imu", "mag") for m in mountings(content)):
        raise InputError(f"{path}: each 'mounting' needs a 'rotation', and 'sensor: imu' or 'sensor: mag'")
    for device in ("imu", "mag"):
        _parse(path, content, device)
    return content


def _parse(path: Path, content: dict[str, Any], device: str) -> Calibration:
    content = {**content, "mounting": _mounting(content, device)}

    def numbers(entry: str, key: str, count: int, default: Any = None) -> Array:
        try:
            values = np.array(content[entry].get(key, default), dtype=float).reshape(count)
            if (abs(values) < 1e15).all():
                return values
        except (AttributeError, TypeError, ValueError):
            pass
        raise InputError(f"{path}: '{entry}.{key}' must hold {count} number{'s' * (count > 1)}")

    def correction(sensor: str) -> Correction | None:
        if sensor not in content:
            return None
        offset = vector.of(numbers(sensor, "offset", 3))
        matrix = numbers(sensor, "matrix", 9, np.eye(3)).reshape(3, 3)
        if np.linalg.matrix_rank(matrix) < 3:
            raise InputError(f"{path}: '{sensor}.matrix' is singular; calibrate again")
        rows = rows_of(matrix)
        if "temperature_slope" not in content[sensor]:
            return Correction(offset, rows)
        slope, reference = (
            numbers(sensor, "temperature_slope", 3),
            numbers(sensor, "temperature_reference", 1),
        )
        return Correction(offset, rows, vector.of(slope), float(reference[0]))

    accel, gyro, mag = map(correction, SENSORS)
    sun = None
    if "sun" in content:
        listed = content["sun"].get("sensitivity") if isinstance(content["sun"], dict) else None
        count = len(listed) if isinstance(listed, list) else 3
        sensitivity, cosine, gain = (
            numbers("sun", key, count) for key in ("sensitivity", "cosine", "temperature_gain")
        )
        if count < 3 or sensitivity.min() <= 0.0:
            raise InputError(f"{path}: 'sun.sensitivity' must hold three or more positive numbers")
        axes, reference = numbers("sun", "axes", 3 * count), numbers("sun", "temperature_reference", 1)
        sun = SunCells(axes.reshape(-1, 3), sensitivity, cosine, gain, float(reference[0]))
    if content["mounting"] is None:
        return Calibration(accel, gyro, mag, sun)
    rotation = numbers("mounting", "rotation", 3)
    if (largest := abs(rotation).max()) > 2.0 * np.pi + 0.01:
        raise InputError(
            f"{path}: {largest:g} in 'mounting.rotation' looks like degrees; give radians, which is "
            f"{np.radians(rotation).round(6).tolist()}"
        )
    time_offset = round(float(numbers("mounting", "time_offset", 1, 0.0)[0]) * SECOND)
    return Calibration(accel, gyro, mag, sun, vector.of(rotation), time_offset)
