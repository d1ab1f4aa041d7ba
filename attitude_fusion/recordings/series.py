"""A whole recording as arrays on common times, for calibrating a sensor or measuring its noise."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.channels import read_channels
from attitude_fusion.recordings.opening import is_table, open_recording
from attitude_fusion.recordings.tables.devices import best_first, on_times_of
from attitude_fusion.recordings.tables.reader import Request, Track, even_times, read_tracks


@dataclass
class Series:
    """Finite values in the input's own units and the sensor's own frame, with times in seconds."""

    t: Array | None
    channels: dict[str, Array]
    labels: list[str] | None
    is_si: bool
    notes: list[str]
    frames: dict[str, str] = field(default_factory=dict)  # by channel
    tree: MountTree = field(default_factory=MountTree)
    units: dict[str, str] = field(default_factory=dict)  # by channel, as a table's header gives them

    def turned(self, direction: Array, source: str, target: str) -> Array:
        """From one channel's frame into another's. Frames that TF does not join are taken as one."""
        pose = self.tree.lookup(self.frames.get(target, ""), self.frames.get(source, ""))
        return quaternion.to_matrix(pose.rotation) @ direction if pose else direction


def load_series(
    path: Path,
    needed: Sequence[str],
    optional: Sequence[str] = (),
    *,
    topic: str | None = None,
    columns: str | None = None,
    rate: float | None = None,
) -> Series:
    """Every `needed` channel and the `optional` ones that are there; at least one. `rate` overrides times."""
    notes: list[str] = []
    if is_table(path):
        tracks = read_tracks(path, Request(needed, optional, columns, rate), notes)
        return _of_tracks(path, tracks, (*needed, *optional), topic, notes)
    if columns:
        raise InputError(f"--columns is for text tables, and {path} is a bag; choose with --topic")
    with open_recording(path) as recording:
        t, channels, frames, tree = read_channels(recording, needed, optional, topic, notes)
    return Series(even_times(len(t), rate) if rate else t, channels, None, True, notes, frames, tree)


def _of_tracks(
    path: Path, tracks: list[Track], wanted: Sequence[str], device: str | None, notes: list[str]
) -> Series:
    chosen: list[Track] = []
    for own in filter(None, (best_first(tracks, channel) for channel in wanted)):
        devices = list(dict.fromkeys(track.device for track in own if track.path == own[0].path))
        if not chosen and device and len(devices) == 1:
            raise InputError(f"--topic is for bags, and {path} is a text table; choose with --columns")
        if not chosen and len(devices) > 1 and (device or "") not in devices:
            raise InputError(f"{path} has {own[0].channel} of {', '.join(devices)}; name one with --topic")
        chosen.append(
            min(own, key=lambda t: t.device != (chosen[0].device if chosen else device or own[0].device))
        )
    first = chosen[0]
    channels = {track.channel: on_times_of(first, track) for track in chosen}
    for track in chosen:
        if len(track.values) < len(first.values) and track.path == first.path:
            notes.append(f"Some rows have no {track.channel}; it is filled in from the rows around them.")
    if "temperature" in channels:
        channels["temperature"] = channels["temperature"][:, 0]
    units = {track.channel: track.unit for track in chosen}
    return Series(first.t, channels, first.labels, False, notes, units=units)
