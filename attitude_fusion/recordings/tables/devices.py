"""Chooses among a table's tracks, and brings one device's onto common times."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.tables.reader import Track
from attitude_fusion.recordings.tables.titles import FORMS, without_forms


def best_first(tracks: Sequence[Track], channel: str) -> list[Track]:
    own = [track for track in tracks if track.channel == channel]
    if channel == "accel" and len(own) > 1:
        own = [track for track in own if has_gravity(track)] or own
    most = max((len(track.values) for track in own), default=0)
    return sorted(own, key=lambda track: (2 * len(track.values) < most, _rank(track)))


def chip_of(track: Track) -> tuple[Path, str]:
    """The same for all forms of one device's reading."""
    return track.path, without_forms(track.device)


def one_for_each_chip(tracks: Sequence[Track]) -> list[Track]:
    """The first."""
    return [track for n, track in enumerate(tracks) if chip_of(track) not in map(chip_of, tracks[:n])]


def _rank(track: Track) -> int:
    return max((FORMS.index(word) for word in track.device.split("_") if word in FORMS), default=-1)


def has_gravity(track: Track) -> bool:
    """In any unit: with gravity, the length of the reading stays much the same while the axes vary."""
    lengths = np.linalg.norm(track.values, axis=1)
    low, middle = np.percentile(lengths, [15, 50])
    return bool(low > 0.7 * middle > 0.4)


def on_times_of(first: Track, track: Track) -> Array:
    """The track's values at the first one's rows. In rows of the same file the last value is held."""
    if track.path == first.path and np.array_equal(track.rows, first.rows):
        return track.values
    if first.t is not None and track.t is not None and (track.path != first.path or len(track.values.T) == 3):
        return np.column_stack([np.interp(first.t, track.t, column) for column in track.values.T])
    order = np.argsort(track.rows)
    return np.asarray(
        track.values[order][(np.searchsorted(track.rows[order], first.rows, "right") - 1).clip(0)]
    )
