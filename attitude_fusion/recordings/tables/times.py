"""A table's time column into seconds."""

from pathlib import Path

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.types import Array

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "days": 1.0 / 86400.0}
_FASTEST = 2500.0  # Hz; units lie a factor of 1000 apart, so this sets the slowest rate too


def to_seconds(path: Path, values: Array, unit: str, rate: float | None, notes: list[str]) -> Array | None:
    """None if the column only counts samples. `rate` is the one that the file states, if it does."""
    steps = np.diff(values)
    if not len(steps):
        return None
    if not unit and values[0] < 1e9 and values[0] % 1 == 0 and np.mean(steps == 1.0) > 0.9:
        notes.append("The leading column rises by 1, so it is taken as a sample counter and not a time.")
        return None
    if (steps < 0.0).any() or not steps.any():
        at = int(np.argmax(steps < 0.0))
        raise InputError(
            f"{path}: the time goes from {values[at]:.15g} to {values[at + 1]:.15g} at sample {at + 2}; "
            "sort or split the file, or ignore its times with --rate"
        )
    if np.mean(steps == 0.0) > 0.1:
        notes.append("The times repeat, so the samples are spread evenly between the clock's ticks.")
        ticks = np.flatnonzero(np.r_[True, steps > 0.0])
        last = values[-1] + (len(values) - ticks[-1]) * (values[-1] - values[0]) / ticks[-1]
        values = np.interp(np.arange(len(values)), np.r_[ticks, len(values)], np.r_[values[ticks], last])
    if not unit:
        step = float(np.median(np.diff(values)))
        unit = _guess_unit(float(values[0]), step, rate)
        if unit != "s":
            notes.append(
                f"The time is taken to be in {unit}, which gives {_PER_SECOND[unit] / step:.4g} Hz. "
                "If that is wrong, name it t_s, t_ms, t_us or t_ns in --columns."
            )
    return values / _PER_SECOND[unit]


def _guess_unit(start: float, step: float, rate: float | None) -> str:
    if 36_000 < start < 73_000 and step < 5e-5:  # a spreadsheet's date; as seconds it would be 20 kHz
        return "days"
    if rate:
        return min(_PER_SECOND, key=lambda unit: abs(np.log(_PER_SECOND[unit] / step / rate)))
    for unit, scale in _PER_SECOND.items():
        if 1e9 < start / scale < 4e9 and step / scale < 100.0:  # a date of this century
            return unit
    if step < 1.5 and step % 1:
        return "s"
    return next((unit for unit in ("ns", "us", "ms") if _PER_SECOND[unit] / step <= _FASTEST), "s")
