"""Reads a text table, or a folder of them, into one track for each channel of each device."""

import re
from array import array
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from math import inf
from pathlib import Path
from sys import intern
from typing import NamedTuple

import numpy as np

from attitude_fusion.errors import InputError, Remark
from attitude_fusion.kernel.types import Array
from attitude_fusion.parameters.settings import MAX_SENSORS
from attitude_fusion.recordings.bags.folder import table_files
from attitude_fusion.recordings.tables.columns import BARE, Columns, Group, advice, find_columns
from attitude_fusion.recordings.tables.layout import HEAD_LINES, Layout, find_layout, refuse_grouping
from attitude_fusion.recordings.tables.text import lines, number, split
from attitude_fusion.recordings.tables.times import Times
from attitude_fusion.recordings.tables.titles import COUNTER, NAMES, channel_named, parse_title

MAX_SKIPPED = 0.2
RATE_LIMITS = (1e-4, 1e6)
MOST_NAMED = 12  # of the columns that are left out
_LARGEST = 1e30  # anything above is a logger's mark for "no value", and would overflow when squared
_EMPTY = -inf  # a cell left empty, as in a row of another sensor; NaN is one that cannot be read
_SUMMARY = re.compile(r"\W*(total|sum|mean|average)\b", re.IGNORECASE)
_BOOKKEEPING = re.compile(r"covariance|frame_id|^_?$")


class Track(NamedTuple):
    """Finite values in the file's own unit, in the order of their times, which are seconds."""

    channel: str
    device: str
    origin: str  # the file and the first column, as a message names them
    unit: str  # as the header gives it
    t: Array | None
    values: Array
    path: Path
    rows: Array  # the line of each
    labels: list[str] | None


class Request(NamedTuple):
    needed: Sequence[str]
    optional: Sequence[str] = ()
    columns: str | None = None
    rate: float | None = None  # replaces the times
    names_the_rest: bool = False  # a note says which columns were left out


def read_tracks(path: Path, request: Request, notes: list[str]) -> list[Track]:
    """Every needed channel is among them, and they are at least one."""
    times, tracks, seen = Times(notes, is_t_seconds="attitude" in request.needed), [], "have no header"
    if path.is_dir():
        if request.columns or request.rate:
            raise InputError(f"--columns and --rate are for one table, and {path} is a folder")
        each = request._replace(
            needed=(), optional=(*request.needed, *request.optional), names_the_rest=False
        )
        # The largest has the fastest sensor, which shows the unit of time best.
        for file in sorted(table_files(path), key=lambda file: -file.stat().st_size):
            try:
                own, why = _read_file(file, each, times, notes)[0], "it holds no sensor that is used here"
            except InputError as error:
                own, why = [], str(error)
            tracks += (own := [track for track in own if track.t is not None])
            notes += [Remark(f"Leaving out {file.relative_to(path)}: {why}.")] * (not own)
        seen = f"its tables are {', '.join(str(file.relative_to(path)) for file in table_files(path))[:200]}"
    else:
        tracks, seen = _read_file(path, request, times, notes)
    found = {track.channel for track in tracks}
    if missing := [c for c in request.needed if c not in found] or ([] if found else request.optional):
        raise InputError(
            f"{path}: cannot tell which columns hold {' and '.join(missing)}, as {seen}; "
            + advice(request.needed or request.optional)
        )
    return tracks


def even_times(count: int, rate: float) -> Array:
    if not RATE_LIMITS[0] <= rate <= RATE_LIMITS[1]:
        raise InputError(f"{rate:g} Hz is not a possible sample rate; give the true one with --rate")
    return np.arange(count) / rate


def _read_file(path: Path, request: Request, times: Times, notes: list[str]) -> tuple[list[Track], str]:
    """The tracks, and words for what the columns are."""
    source = lines(path)
    head = list(islice(source, HEAD_LINES))
    layout = find_layout(path, head)
    columns = find_columns(path, layout, request.needed, request.optional, request.columns)
    seen = f"are {', '.join(columns.titles)[:200]!r}" if columns.titles else "have no header"
    groups, clocks = columns.groups, [] if request.rate else columns.clocks
    measured = [index for group in groups for index in group.indices]
    refuse_grouping(path, [row[index].strip() for row in layout.rows for index in measured])
    if not clocks and columns.unread_time is not None and request.rate is None:
        example = layout.rows[0][columns.unread_time][:40]
        notes.append(f"Ignored the times, as {example!r} is neither a number nor a date such as 2024-05-03.")
    tracks = []
    if groups:
        picked = sorted({*measured, *(index for clock in clocks for index in clock.indices)})
        sheet = _Sheet(path, layout, columns._replace(clocks=clocks), picked, chain(head, source))
        tracks = sheet.tracks(request, times, notes, dict(head))
    used = {*measured, *(i for clock in columns.clocks for i in clock.indices), columns.device}
    rest = [
        title
        for i, title in enumerate(columns.titles)
        if i not in used and not _BOOKKEEPING.search(title) and parse_title(title).name != COUNTER
    ]
    if rest and request.names_the_rest:
        shown = ", ".join(rest[:MOST_NAMED]) + f" and {len(rest) - MOST_NAMED} more" * (
            len(rest) > MOST_NAMED
        )
        notes.append(
            Remark(f"Leaving out the columns {shown}: no sensor that is fused is known by those names.")
        )
    return tracks, f"the {layout.width} columns {seen}"


class _Sheet:
    """The picked columns of one file."""

    def __init__(
        self,
        path: Path,
        layout: Layout,
        columns: Columns,
        picked: list[int],
        source: Iterable[tuple[int, str]],
    ) -> None:
        self._path, self._layout, self._columns, self._picked = path, layout, columns, picked
        values, places = array("d"), array("q")
        self._texts: dict[int, list[str]] = {i: [] for i in (columns.label, columns.device) if i is not None}
        width, least = layout.width, max(layout.numeric, default=0) + 1
        for place, line in source:
            if place < layout.first_line or line.startswith("#") or _SUMMARY.match(line):
                continue
            cells = split(line, layout.delimiter)
            if len(cells) != width:  # only empty cells and trailing text may differ; else values have shifted
                torn = len(cells) < least or "".join(cells[width:]).strip()
                cells = ["nan"] * width if torn else cells + [""] * width
            try:
                values.extend([float(cells[index]) for index in picked])
            except ValueError:
                values.extend([number(cells[i]) if cells[i].strip() else _EMPTY for i in picked])
            places.append(place)
            for index, texts in self._texts.items():
                texts.append(intern(cells[index].strip()))
        self._values, self._places = np.reshape(values, (-1, len(picked))), np.array(places)

    def tracks(self, request: Request, times: Times, notes: list[str], head: dict[int, str]) -> list[Track]:
        tracks, spoilt, vital = [], np.zeros(len(self._places), bool), np.zeros(len(self._places), bool)
        wholes = [self._is_whole(group.indices) for group in self._columns.groups]
        plan = []
        for group, whole in zip(self._columns.groups, wholes, strict=True):
            clock = max(
                self._columns.clocks,
                key=lambda c: (
                    self._is_whole(c.indices)[whole].sum() > 0.5 * whole.sum(),
                    _kinship(c.device, group.device),
                ),
                default=None,
            )
            good = whole & self._is_whole(clock.indices) if clock else whole
            if group.channel in request.needed or not request.needed:
                # A row that leaves this channel out altogether is another sensor's.
                block = self._block(group.indices)
                absent = (block == _EMPTY).all(axis=1) | (
                    np.isnan(block).all(axis=1) & np.any(wholes, axis=0)
                )
                spoilt, vital = spoilt | ~(good | absent), vital | good
            plan.append((group, clock, good))
        self._report(spoilt, vital, notes, head)
        for group, clock, good in plan:
            for device, own in self._devices().items():
                named = self._named(group, device)
                if (
                    named.channel in (*request.needed, *request.optional)
                    and (rows := np.flatnonzero(good & own)).size
                ):
                    t = None
                    if clock:
                        example = next(
                            (r[clock.indices[0]] for r in self._layout.rows if r[clock.indices[0]]), ""
                        )
                        order, t = times.read(
                            self._path, clock, self._block(clock.indices)[rows], example, self._layout.rate
                        )
                        rows = rows[order]
                    if t is None and (rate := request.rate or self._layout.rate):
                        pace = np.flatnonzero(own & vital)
                        t = np.interp(rows, pace, even_times(len(pace), rate)) if len(pace) else None
                    tracks.append(self._track(named, rows, t))
        return tracks

    def _track(self, group: Group, rows: Array, t: Array | None) -> Track:
        titles, label = self._columns.titles, self._columns.label
        origin = f"{self._path.name}, {titles[group.indices[0]]}" if titles else self._path.name
        labels = None if label is None else [self._texts[label][row] for row in rows]
        values = self._block(group.indices)[rows]
        return Track(
            group.channel, group.device, origin, group.unit, t, values, self._path, self._places[rows], labels
        )

    def _named(self, group: Group, device: str) -> Group:
        if group.channel != BARE:
            return group._replace(device="_".join(filter(None, (group.device, device))))
        stem = self._path.parent.name if self._path.stem == "data" else self._path.stem
        channel, rest = channel_named(device) if channel_named(device)[0] else channel_named(stem)
        return group._replace(channel=channel if len(NAMES.get(channel, "")) == 3 else "", device=rest)

    def _devices(self) -> dict[str, Array]:
        """The rows of each. A column with many values only counts the rows."""
        texts = self._texts.get(-1 if self._columns.device is None else self._columns.device, [])
        names = [name for name in dict.fromkeys(texts) if name != "nan"]
        if not 1 < len(names) <= min(3 * MAX_SENSORS, len(texts) // 10):
            return {"": np.ones(len(self._places), bool)}
        return {name: np.equal(np.array(texts, object), name) for name in names}

    def _block(self, indices: list[int]) -> Array:
        return self._values[:, [self._picked.index(index) for index in indices]]

    def _is_whole(self, indices: list[int]) -> Array:
        return np.asarray((abs(self._block(indices)) < _LARGEST).all(axis=1))

    def _report(self, spoilt: Array, good: Array, notes: list[str], head: dict[int, str]) -> None:
        places, total = self._places, int((spoilt | good).sum())
        if skipped := int(spoilt.sum()):
            first = int(places[np.argmax(spoilt)])
            where = f"{skipped} of {total} rows, the first at line {first}"
            if skipped > max(MAX_SKIPPED * total, 3) or not good.any():
                shown = f" ({head[first][:80]!r})" if first in head else ""
                raise InputError(
                    f"{self._path}: numbers are missing or unreadable in {where}{shown}; "
                    "write them plainly, as in -1234.5, or check --columns"
                )
            notes.append(f"Skipped {where}: torn, or with a missing number.")
        if len(places) and (blank := places[-1] - places[0] + 1 - len(places)):
            notes.append(f"Skipped {blank} blank, comment or summary lines.")


def _kinship(clock: str, device: str) -> int:
    """How many words a clock's device shares with a channel's. One of another device counts against it."""
    ours, theirs = set(clock.split("_")) - {"", "imu"}, set(device.split("_"))
    return len(ours & theirs) - len(ours - theirs)
