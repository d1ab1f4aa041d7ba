"""Saves fits into a calibration file, keeping all else that it holds."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from attitude_fusion.calibration.file import FORMAT_VERSION, mountings, read_entries
from attitude_fusion.calibration.fit import Fit
from attitude_fusion.recordings.atomic import print_note, write_yaml

_HEADER = (
    "# corrected = matrix @ (raw - offset). The matrix is row-major, and `sd` is one standard deviation.\n"
)


def calibration_path(name: str, given: str) -> Path:
    """Where a node saves the calibration of the device of that name."""
    return Path(given or f"{name}_calibration.yaml").absolute()


def stored_entries(path: Path) -> dict[str, Any]:
    """Refuses a file that is not a calibration, so that saving cannot destroy it."""
    return read_entries(path) if path.is_file() and path.stat().st_size else {}


def save_fits(path: Path, fits: Iterable[Fit], say: Callable[[str], None] = print_note) -> None:
    content = {"format_version": 1, **stored_entries(path)}  # the oldest version that can hold it
    for fit in fits:
        entry: dict[str, Any] = {"sensor": fit.sensor} if fit.sensor else dict(content.get(fit.entry) or {})
        others = [m for m in mountings(content) if fit.sensor and m.get("sensor") != fit.sensor]
        content[fit.entry] = [*others, entry] if others else entry
        if fit.sensor:
            content["format_version"] = FORMAT_VERSION
        entry.update({name: _plain(values) for name, values in fit.values.items()})
        entry["sd"] = {**entry.get("sd", {}), **{name: _plain(sd, 3) for name, sd in fit.sd.items()}}
        if "temperature_slope" in entry:
            entry.setdefault("offset", [0.0] * 3)
            entry.setdefault("matrix", _plain(np.eye(3)))
    text = _HEADER + yaml.safe_dump(content, sort_keys=False, default_flow_style=None)
    write_yaml(path, text, "calibration", say)


def save_learned(name: str, fit: Fit, path: Path) -> str:
    """Returns what to tell the user."""
    said = [f"Saved what was learned of '{name}' to {path}. '{name}.calibration_file' loads it."]
    save_fits(path, [fit], said.append)
    return "\n".join(said)


def _plain(values: Any, digits: int = 9) -> Any:
    numbers = [float(f"{value:.{digits}g}") for value in np.ravel(values)]
    return numbers if np.ndim(values) else numbers[0]
