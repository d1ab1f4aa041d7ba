"""Streams a text table into arrays."""

import re
from array import array
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from pathlib import Path
from sys import intern
from typing import NamedTuple

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.types import Array
from attitude_fusion.recordings.tables.columns import find_columns
from attitude_fusion.recordings.tables.layout import HEAD_LINES, Layout, find_layout, refuse_grouping
from attitude_fusion.recordings.tables.text import lines, number, split
from attitude_fusion.recordings.tables.times import to_seconds

MAX_SKIPPED = 0.2
_LARGEST = 1e30  # anything above is a logger's mark for "no value", and would overflow when squared
_SUMMARY = re.compile(r"\W*(total|sum|mean|average)\b", re.IGNORECASE)


class Table(NamedTuple):
    t: Array | None
    channels: dict[str, Array]
    labels: list[str] | None
    rate: float | None  # given only where `t` is not


def read_table(
    path: Path,
    needed: Sequence[str],
    optional: Sequence[str],
    given: str | None,
    rate: float | None,
    notes: list[str],
) -> Table:
    source = lines(path)
    head = list(islice(source, HEAD_LINES))
    layout = find_layout(path, head)
    columns = find_columns(path, layout, needed, optional, given)
    groups = dict(columns.channels)
    refuse_grouping(path, [row[i].strip() for row in layout.rows for own in groups.values() for i in own])
    if columns.time is None and columns.unread_time is not None and rate is None:
        example = layout.rows[0][columns.unread_time][:40]
        notes.append(f"Ignored the times, as {example!r} is neither a number nor a date such as 2024-05-03.")
    if columns.time is not None and rate is None:
        groups["t"] = [columns.time]
    picked = [index for indices in groups.values() for index in indices]
    values, places, labels = _parse(chain(head, source), layout, picked, columns.label)
    ends = np.cumsum([len(indices) for indices in groups.values()])[:-1]
    blocks = dict(zip(groups, np.split(values, ends, axis=1), strict=True))
    whole = {name: np.asarray((abs(block) < _LARGEST).all(axis=1)) for name, block in blocks.items()}
    vital = [name for name in blocks if name in needed or name == "t" or not needed]
    good = np.logical_and.reduce([whole[name] for name in vital])
    if skipped := int((~good).sum()):
        first = places[int(np.argmin(good))]
        where = f"{skipped} of {len(good)} rows, the first at line {first}"
        if skipped > max(MAX_SKIPPED * len(good), 3) or not good.any():
            shown = next((f" ({line[:80]!r})" for place, line in head if place == first), "")
            raise InputError(
                f"{path}: numbers are missing or unreadable in {where}{shown}; "
                "write them plainly, as in -1234.5, or check --columns"
            )
        notes.append(f"Skipped {where}: torn, or with a missing number.")
    if blank := places[-1] - places[0] + 1 - len(places):
        notes.append(f"Skipped {blank} blank, comment or summary lines.")
    channels = {}
    for name, block in blocks.items():
        if name in vital or whole[name][good].all():
            channels[name] = block[good]
        elif whole[name].any():
            notes.append(f"Some rows have no {name}; the last value is held through them.")
            latest = np.where(whole[name], np.arange(len(good)), np.argmax(whole[name]))
            channels[name] = block[np.maximum.accumulate(latest)[good]]
    t = None
    if "t" in channels:
        dated = ":" in layout.rows[0][groups["t"][0]]
        t = to_seconds(path, channels.pop("t")[:, 0], "s" if dated else columns.time_unit, layout.rate, notes)
    if "temperature" in channels:
        channels["temperature"] = channels["temperature"][:, 0]
    kept = [label for label, keep in zip(labels, good, strict=True) if keep] if labels else None
    return Table(t, channels, kept, None if t is not None else layout.rate if rate is None else rate)


def _parse(
    source: Iterable[tuple[int, str]], layout: Layout, picked: list[int], label: int | None
) -> tuple[Array, Sequence[int], list[str]]:
    """The picked columns, with NaN for what cannot be read; each row's line number; and its label."""
    values, places, labels = array("d"), array("q"), []
    width, least = layout.width, max(layout.numeric, default=0) + 1
    for place, line in source:
        if place < layout.first_line or line.startswith("#") or _SUMMARY.match(line):
            continue
        cells = split(line, layout.delimiter)
        if len(cells) != width:  # only empty cells and trailing text may differ; else values have shifted
            torn = len(cells) < least or "".join(cells[width:]).strip()
            cells = [""] * width if torn else cells + [""] * width
        try:
            values.extend([float(cells[index]) for index in picked])
        except ValueError:
            values.extend([number(cells[index]) for index in picked])
        places.append(place)
        if label is not None:
            labels.append(intern(cells[label].strip()))
    return np.frombuffer(values).reshape(-1, len(picked)), places, labels
