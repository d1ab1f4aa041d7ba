"""A table's time columns into seconds."""

from pathlib import Path

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.tables.columns import Clock

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "days": 1.0 / 86400.0}
_TICKS = 1e4  # per second, in the SampleTimeFine of Xsens's MTi; its DOT counts microseconds
_FASTEST = 2500.0  # Hz; units lie a factor of 1000 apart, so this sets the slowest rate too
_SPANS = (60.0, 3600.0, 43_200.0, 86_400.0, 604_800.0)  # s after which a clock starts over
_WRAPS = sorted(
    {span * per for span in _SPANS for per in (1.0, 1e3)}
    | {2.0**n / per for n in (16, 24, 31, 32) for per in (1.0, 1e3, 1e6)}
)
LONGEST_WRAP_STEP = 10.0  # usual steps
MOST_OUT_OF_ORDER = 0.05  # of the rows
FURTHEST_OUT_OF_ORDER = 0.5  # of the rows; further is a second recording in the same file


class Times:
    """Columns of one title share a unit, across the files of a folder too."""

    def __init__(self, notes: list[str], *, is_t_seconds: bool = False) -> None:
        """`is_t_seconds`: a column named t, or one that rises by 1, is in seconds."""
        self._notes, self._is_t_seconds = notes, is_t_seconds
        self._units: dict[str, float] = {}

    def read(
        self, path: Path, clock: Clock, cells: Array, example: str, rate: float | None
    ) -> tuple[Array, Array | None]:
        """The order of the rows, and their times in that order, or None if the column only counts them.

        `rate` is the one that the file states, if it does.
        """
        values, unit = cells[:, 0], "s" if ":" in example else clock.unit
        if len(clock.indices) == 2:
            values, unit = values + cells[:, 1] / _PER_SECOND[unit], "s"
        if not unit and self._is_t_seconds and clock.title == "t" and abs(values).max(initial=0.0) < 1e10:
            unit = "s"
        if len(values) < 2:
            known = self._units.get(clock.title) or _PER_SECOND.get(unit)
            return np.arange(len(values)), values / known if known else None
        if not unit and values[0] < 1e9 and values[0] % 1 == 0 and np.mean(np.diff(values) == 1.0) > 0.9:
            if self._is_t_seconds:
                return np.arange(len(values)), values
            self._note("The leading column rises by 1, so it is taken as a sample counter and not a time.")
            return np.arange(len(values)), None
        values = self._unwrapped(values)
        order = self._order(path, values)
        values = self._spread(values[order])
        if clock.title not in self._units:
            self._units[clock.title] = _PER_SECOND.get(unit) or self._guess_unit(values, unit, rate)
        return order, values / self._units[clock.title]

    def _note(self, text: str) -> None:
        self._notes += [text] * (text not in self._notes)

    def _unwrapped(self, values: Array) -> Array:
        steps = np.diff(values)
        usual = float(np.median(steps[steps > 0.0])) if (steps > 0.0).any() else 0.0
        for span in _WRAPS:
            wrapped = (steps + span > -usual) & (steps + span <= LONGEST_WRAP_STEP * usual)
            if span > 100.0 * usual and wrapped.any():
                self._note(
                    f"The time starts over after {span:.10g}, as a clock or counter does; it is carried on."
                )
                return np.asarray(values + span * np.cumsum(np.r_[False, wrapped]))
        return values

    def _order(self, path: Path, values: Array) -> Array:
        steps, count = np.diff(values), len(values)
        if (steps >= 0.0).all() and steps.any():
            return np.arange(count)
        if (steps <= 0.0).all() and steps.any():
            self._note("The newest row comes first, so the rows are read backwards.")
            return np.arange(count)[::-1]
        late = np.sum(values < np.maximum.accumulate(values))
        early = np.sum(values > np.minimum.accumulate(values[::-1])[::-1])
        order = np.argsort(values, kind="stable")
        is_near = abs(order - np.arange(count)).max() < FURTHEST_OUT_OF_ORDER * count
        if not (steps.any() and min(late, early) <= max(MOST_OUT_OF_ORDER * count, 2) and is_near):
            at = int(np.argmax(steps < 0.0))
            raise InputError(
                f"{path}: the time goes from {values[at]:.15g} to {values[at + 1]:.15g} at sample {at + 2}; "
                "sort or split the file, or ignore its times with --rate"
            )
        self._note(f"Put {min(late, early)} of {count} rows back in the order of their times.")
        return order

    def _spread(self, values: Array) -> Array:
        steps = np.diff(values)
        if np.mean(steps == 0.0) <= 0.1:
            return values
        self._note("The times repeat, so the samples are spread evenly between the clock's ticks.")
        ticks = np.flatnonzero(np.r_[True, steps > 0.0])
        last = values[-1] + (len(values) - ticks[-1]) * (values[-1] - values[0]) / ticks[-1]
        return np.asarray(
            np.interp(np.arange(len(values)), np.r_[ticks, len(values)], np.r_[values[ticks], last])
        )

    def _guess_unit(self, values: Array, hint: str, rate: float | None) -> float:
        step = float(np.median(np.diff(values)))
        unit = "us" if hint else _likeliest_unit(float(values[0]), step, rate)
        per_second = _PER_SECOND[unit]
        if hint and per_second / step > _FASTEST:
            unit, per_second = "ticks of 0.1 ms", _TICKS
        if unit != "s" and not 1e9 < values[0] / per_second < 4e9:  # a date of this century leaves no doubt
            self._note(
                f"The time is taken to be in {unit}, which gives {per_second / step:.4g} Hz. "
                "If that is wrong, name it t_s, t_ms, t_us or t_ns in --columns, or give --rate."
            )
        return per_second


def _likeliest_unit(start: float, step: float, rate: float | None) -> str:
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
