"""Checks the caller's arrays, and makes a recording of them."""

from pathlib import Path
from typing import Any

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.arrays import number, numbers
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.arrays import ArrayRecording, fresh_rows


class Arrays(ArrayRecording):
    """Its stamps are the caller's times less `start`, which is zero unless they begin below zero."""

    def __init__(self, gyro: Any, accel: Any, t: Any, rate: Any, names: tuple[str, ...] | None) -> None:
        super().__init__(Path("the arrays"))
        gyros, accels = (
            numbers(name, v, "N × 3", "K × N × 3") for name, v in (("gyro", gyro), ("accel", accel))
        )
        if gyros.shape != accels.shape:
            raise InputError(f"gyro has the shape {gyros.shape} and accel {accels.shape}; they must be alike")
        gyros, accels = (values.reshape(-1, *values.shape[-2:]) for values in (gyros, accels))
        self._t = _times(t, rate, gyros.shape[1])
        self.start = min(float(self._t.min()), 0.0)
        names = names or tuple(f"imu{n if len(gyros) > 1 else ''}" for n in range(len(gyros)))
        if len(names) != len(gyros):
            raise InputError(f"'imus' names {len(names)} IMUs, and the arrays hold {len(gyros)}")
        self.parameters: dict[str, Any] = {"imus": list(names)}
        for name, rates, forces in zip(names, gyros, accels, strict=True):
            self.parameters[f"{name}.topic"] = self.add_imu(name, self._t - self.start, rates, forces)

    def add_aids(self, mag: Any, mag_t: Any, fix: Any, velocity: Any, gps_t: Any) -> None:
        if mag is not None:
            self.add_compass("mag", *self._rows("mag", mag, "mag_t", mag_t, "N × 3"))
        if fix is not None:
            self.add_fixes("gps", *self._rows("gps_fix", fix, "gps_t", gps_t, "N × 3", "N × 2"))
        if velocity is not None:
            self.add_velocities(
                "gps", *self._rows("gps_velocity", velocity, "gps_t", gps_t, "N × 3", "N × 2")
            )

    def add_wheels_of(self, wheels: Any, t: Any) -> None:
        rows = numbers("wheels", wheels, "N", "N × 2", "N × 3")
        rows = rows.reshape(len(rows), -1)
        twists = np.zeros((len(rows), 3))
        twists[:, [[0], [0, 2], [0, 1, 2]][rows.shape[1] - 1]] = rows
        # Wheels that stand do repeat themselves.
        times, twists = self._rows("wheels", twists, "wheels_t", self._t if t is None else t, "N × 3")
        self.parameters["wheels.topic"] = self.add_wheels("wheels", times, twists)

    def add_pressure_of(self, pressure: Any, t: Any) -> None:
        times, rows = self._rows(
            "pressure", numbers("pressure", pressure, "N")[:, None], "pressure_t", t, "N × 1"
        )
        self.add_pressures("baro", times, rows[:, 0])

    def add_poses_of(self, poses: Any, t: Any, names: tuple[str, ...]) -> None:
        tracks = numbers("poses", poses, "N × 7", "K × N × 7")
        tracks = tracks.reshape(-1, *tracks.shape[-2:])
        names = names or tuple(f"pose{n if len(tracks) > 1 else ''}" for n in range(len(tracks)))
        if len(names) != len(tracks):
            raise InputError(
                f"the parameter 'poses' names {len(names)} sources, and the arrays hold {len(tracks)}"
            )
        self.parameters["poses"] = list(names)
        for name, track in zip(names, tracks, strict=True):
            self.parameters[f"{name}.topic"] = self.add_poses(
                name, *self._rows("poses", track, "poses_t", t, "N × 7")
            )

    def _rows(self, name: str, values: Any, t_name: str, t: Any, *shapes: str) -> tuple[Array, Array]:
        """At the IMU's times, a row of NaN or a repeat stands for no new reading."""
        rows = numbers(name, values, *shapes)
        times = self._t if t is None else _finite(t_name, t)
        if len(rows) != len(times):
            advice = f"give its own times as {t_name}" if t is None else "they must be alike"
            raise InputError(f"{name} has {len(rows)} rows for {len(times)} times; {advice}")
        kept = np.isfinite(rows[:, :2].T.copy()).all(axis=0) & (times >= self.start)
        if rows.shape[1] < 3:
            rows = np.hstack([rows, np.full((len(rows), 3 - rows.shape[1]), np.nan)])
        if not kept.all():
            times, rows = times[kept], rows[kept]
        kept = fresh_rows(times, rows) if t is None and len(times) else np.ones(len(times), dtype=bool)
        return times[kept] - self.start, rows.compress(kept, axis=0)


def _finite(name: str, t: Any) -> Array:
    times = numbers(name, t, "N")
    if not (abs(times) < 9e9).all():
        raise InputError(f"{name} must be finite, and in seconds")
    return times


def _times(t: Any, rate: Any, count: int) -> Array:
    if (t is None) == (rate is None):
        raise InputError("give either the times t, in seconds, or the rate, in Hz")
    if t is None:
        if not 0.0 < number("rate", rate) < np.inf:
            raise InputError(f"the rate is {rate}, but must be a positive number of Hz")
        return np.arange(count) / float(rate)
    if len(times := _finite("t", t)) != count:
        raise InputError(f"t has {len(times)} times for {count} samples; they must be alike")
    return times
