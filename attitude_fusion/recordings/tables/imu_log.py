"""A text log, or a folder of them, as a recording."""

import re
from pathlib import Path

import numpy as np

from attitude_fusion.errors import InputError, Remark
from attitude_fusion.geometry.axes import axes_matrix
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.arrays import ArrayRecording, fresh_rows
from attitude_fusion.recordings.tables.devices import (
    best_first,
    chip_of,
    has_gravity,
    on_times_of,
    one_for_each_chip,
)
from attitude_fusion.recordings.tables.options import LogOptions
from attitude_fusion.recordings.tables.reader import Request, Track, read_tracks

_AIDS = ("mag", "fix", "altitude", "velocity", "climb", "sink", "pressure", "temperature", "gravity")
_PX4_AXES = "x,-y,-z"
_UNITS = {
    "gyro": {"rad/s": "rad/s", "deg/s": "deg/s", "mdps": "deg/s"},
    "accel": {"m/s^2": "m/s^2", "g": "g", "mg": "g"},
}


def read_log(path: Path, options: LogOptions) -> ArrayRecording:
    """Units and axes go to the preprocessor, so that a calibration still sees the log's own values."""
    notes: list[str] = []
    mounts = [parse_axes(axes) if axes else None for axes in (options.axes, options.mag_axes or options.axes)]
    tracks = read_tracks(path, Request(("accel", "gyro"), _AIDS, options.columns, options.rate, True), notes)
    if any(track.t is None for track in tracks if track.channel == "gyro"):
        raise InputError(f"{path} has no times; give --rate, or name a time column t in --columns")
    if not options.axes and any("gyro_rad[0]" in track.origin for track in tracks):
        notes.append(Remark(f"PX4's axes are forward, right and down, so --axes is taken as {_PX4_AXES}."))
        mounts = [parse_axes(_PX4_AXES), mounts[1] or parse_axes(_PX4_AXES)]
    log = _Log(path, [track for track in tracks if track.t is not None])
    log.take_imus(options, mounts[0])
    log.take_compasses(mounts[1])
    log.take_gps()
    for track in log.take("pressure"):
        log.add_pressures("baro", *_fresh(track))
    for track in log.unused:
        if track.channel not in ("gravity", "altitude"):
            notes.append(
                Remark(f"Leaving out {track.origin}: other columns give that sensor's plain reading.")
            )
    log.losses |= {note: note for note in notes}
    return log


def parse_axes(text: str) -> Pose:
    """The mount of a sensor whose named axes point forward, left and up."""
    if (matrix := axes_matrix(text)) is None:
        raise InputError(f"axes '{text}': name the log's axes that point forward, left and up, as in x,-y,-z")
    if np.linalg.det(matrix) < 0.0:
        raise InputError(f"axes '{text}' are a mirror image, which no mount gives; check the signs")
    return Pose(quaternion.from_matrix(matrix))


class _Log(ArrayRecording):
    def __init__(self, path: Path, tracks: list[Track]) -> None:
        super().__init__(path)
        self.unused = tracks

    def take(self, channel: str, like: Track | None = None) -> list[Track]:
        """The best track of the channel, if there is one, by preference of the same device and file."""
        own = best_first(self.unused, channel)
        if like:
            own.sort(key=lambda track: (track.path != like.path, chip_of(track) != chip_of(like)))
        self.unused = [track for track in self.unused if not any(track is best for best in own[:1])]
        return own[:1]

    def take_imus(self, options: LogOptions, mount: Pose | None) -> None:
        """Where no gyro shares its name with an accelerometer, the best of each make one IMU."""
        whole = set(map(chip_of, best_first(self.unused, "accel")))
        gyros = one_for_each_chip(best_first(self.unused, "gyro"))
        gyros = [g for g in gyros if chip_of(g) in whole] or gyros[:1]
        for name, gyro in zip(_names("imu", gyros), gyros, strict=True):
            (gyro,), (accel,) = self.take("gyro", gyro), self.take("accel", gyro)
            assert gyro.t is not None
            force = on_times_of(gyro, accel)
            for gravity in () if has_gravity(accel) else self.take("gravity", accel):
                force = force + on_times_of(gyro, gravity)
            rate, force = gyro.values / (options.gyro_scale or 1.0), force / (options.accel_scale or 1.0)
            topic = self.add_imu(name, gyro.t, rate, force, self._frame("log_imu", mount))
            self.ordered[topic] = {n: v for n in ("gyro_unit", "accel_unit") if (v := getattr(options, n))}
            self.stated[topic] = _units(gyro, options.gyro_scale) | _units(accel, options.accel_scale)
            for track in self.take("temperature", gyro):
                self.stated[topic]["temperature_topic"] = self.add_temperature(name, *_fresh(track))

    def take_compasses(self, mount: Pose | None) -> None:
        fields = one_for_each_chip(best_first(self.unused, "mag"))
        fields = [track for track in fields if track.path == fields[0].path]
        for name, like in zip(_names("mag", fields), fields, strict=True):
            self.add_compass(name, *_fresh(self.take("mag", like)[0], True), self._frame("log_mag", mount))

    def take_gps(self) -> None:
        for fix in self.take("fix"):
            heights = [on_times_of(fix, track) for track in self.take("altitude", fix)]
            places = np.hstack([fix.values, *(heights or [np.full((len(fix.values), 1), np.nan)])])
            if abs(fix.values).max() > 1e5:  # whole numbers, as MAVLink and u-blox give them
                places *= (1e-7, 1e-7, 1e-3)
            self.add_fixes("gps", *_fresh(fix._replace(values=places)))
            for level in self.take("velocity", fix):
                ups = [on_times_of(level, track) for track in self.take("climb", level)]
                ups += [-on_times_of(level, track) for track in self.take("sink", level)]
                rows = np.hstack([level.values, *ups, np.zeros((len(level.values), 1))])[:, :3]
                self.add_velocities("gps", *_fresh(level._replace(values=rows)))

    def _frame(self, frame: str, mount: Pose | None) -> str:
        if mount:
            self.tree.add("base_link", frame, mount)
        return frame if mount else ""


def _names(word: str, tracks: list[Track]) -> list[str]:
    numbers = [re.sub(r"\D", "", track.device) for track in tracks]
    if len(tracks) == 1:
        return [word]
    own = all(numbers) and len(set(numbers)) == len(numbers)
    return [f"{word}{number if own else index}" for index, number in enumerate(numbers)]


def _fresh(track: Track, changes_only: bool = False) -> tuple[Array, Array]:
    assert track.t is not None
    fresh = fresh_rows(track.t, track.values)
    if changes_only:
        fresh &= np.r_[True, np.diff(track.values, axis=0).any(axis=1)]
    return track.t[fresh], track.values[fresh]


def _units(track: Track, counts: float | None) -> dict[str, object]:
    """The parameters that the header gives."""
    if not (unit := _UNITS[track.channel].get(track.unit)):
        return {}
    scale = {f"{track.channel}_scale": 1e-3} if unit != track.unit and not counts else {}
    return {f"{track.channel}_unit": unit, **scale}
