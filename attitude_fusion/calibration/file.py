"""The calibration file: `format_version`, and an `offset` and a `matrix` for each sensor of one device."""

from pathlib import Path
from typing import Any

import numpy as np

from attitude_fusion.calibration.correction import Calibration, Correction
from attitude_fusion.errors import InputError
from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import Array
from attitude_fusion.parameters.yaml_file import read_yaml

FORMAT_VERSION = 1
SENSORS = ("accel", "gyro", "mag")


def load_calibration(path: str) -> Calibration:
    """An empty path gives no correction."""
    if not path:
        return Calibration()
    content = read_entries(Path(path))
    if not any(sensor in content for sensor in SENSORS):
        raise InputError(f"{path} calibrates nothing; it needs an entry named {', '.join(SENSORS)}")
    return Calibration(
        **{name: _correction(path, name, content[name]) for name in SENSORS if name in content}
    )


def read_entries(path: Path) -> dict[str, Any]:
    content, _ = read_yaml(path)
    if not isinstance(content, dict) or "format_version" not in content:
        raise InputError(f"{path} is not a calibration file: it has no 'format_version'")
    if content["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {content['format_version']}, and this release reads "
            f"{FORMAT_VERSION}; update attitude_fusion"
        )
    return content


def _correction(path: str, sensor: str, entry: Any) -> Correction:
    offset = _numbers(path, sensor, entry, "offset", 3)
    matrix = _numbers(path, sensor, entry, "matrix", 9).reshape(3, 3)
    if np.linalg.matrix_rank(matrix) < 3:
        raise InputError(f"{path}: '{sensor}.matrix' is singular; calibrate again")
    return Correction(vector.of(offset), (vector.of(matrix[0]), vector.of(matrix[1]), vector.of(matrix[2])))


def _numbers(path: str, sensor: str, entry: Any, key: str, count: int) -> Array:
    try:
        values = np.array(entry[key], dtype=float).reshape(count)
        if np.isfinite(values).all():
            return values
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path}: '{sensor}.{key}' must hold {count} numbers")
