"""The calibration file: `format_version`, and an `offset` and a `matrix` for each sensor of one device."""

from pathlib import Path
from typing import Any

import numpy as np

from attitude_fusion.calibration.correction import Calibration, Correction, SunCells
from attitude_fusion.errors import InputError
from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import Array
from attitude_fusion.parameters.yaml_file import read_yaml
from attitude_fusion.samples import SECOND

FORMAT_VERSION = 1
SENSORS = ("accel", "gyro", "mag")


def load_calibration(path: str) -> Calibration:
    """An empty path gives no correction."""
    if not path:
        return Calibration()
    calibration = _parse(Path(path), read_entries(Path(path)))
    if calibration == Calibration():
        raise InputError(
            f"{path} calibrates nothing; it needs an entry named {', '.join(SENSORS)}, sun or mounting"
        )
    return calibration


def read_entries(path: Path) -> dict[str, Any]:
    """The file's content, checked."""
    content, _ = read_yaml(path)
    if not isinstance(content, dict) or "format_version" not in content:
        raise InputError(f"{path} is not a calibration file: it has no 'format_version'. Name another file.")
    if content["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {content['format_version']}, and this release reads "
            f"{FORMAT_VERSION}; update attitude_fusion"
        )
    _parse(path, content)
    return content


def _parse(path: Path, content: dict[str, Any]) -> Calibration:
    def numbers(entry: str, key: str, count: int) -> Array:
        try:
            values = np.array(content[entry][key], dtype=float).reshape(count)
            if (abs(values) < 1e15).all():
                return values
        except (KeyError, TypeError, ValueError):
            pass
        raise InputError(f"{path}: '{entry}.{key}' must hold {count} number{'s' * (count > 1)}")

    def correction(sensor: str) -> Correction | None:
        if sensor not in content:
            return None
        offset, matrix = vector.of(numbers(sensor, "offset", 3)), numbers(sensor, "matrix", 9).reshape(3, 3)
        if np.linalg.matrix_rank(matrix) < 3:
            raise InputError(f"{path}: '{sensor}.matrix' is singular; calibrate again")
        rows = vector.of(matrix[0]), vector.of(matrix[1]), vector.of(matrix[2])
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
    if "mounting" not in content:
        return Calibration(accel, gyro, mag, sun)
    time_offset = round(float(numbers("mounting", "time_offset", 1)[0]) * SECOND)
    return Calibration(accel, gyro, mag, sun, vector.of(numbers("mounting", "rotation", 3)), time_offset)
