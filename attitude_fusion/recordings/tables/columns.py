"""Which of a table's columns hold which channel, of which device, on which clock."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from attitude_fusion.errors import InputError
from attitude_fusion.recordings.tables.layout import Layout
from attitude_fusion.recordings.tables.text import number
from attitude_fusion.recordings.tables.titles import (
    COUNTER,
    DEVICE,
    NAMES,
    TIME,
    Title,
    channel_named,
    forms_in,
    parse_title,
    time_unit_of,
    unit_of,
    without_forms,
)

BARE = "xyz"  # the channel of columns that only their file, or their row, gives a name
_STAMP = "stamp_sec,stamp_nanosec,_"
# Files with no header, by their width: `ros2 topic echo --csv` of an Imu and of a MagneticField, and TUM's.
_HEADERLESS = {
    (40, "gyro"): f"{_STAMP},qx,qy,qz,qw{',_' * 9},gx,gy,gz{',_' * 9},ax,ay,az{',_' * 9}",
    (15, "mag"): f"{_STAMP},mx,my,mz{',_' * 9}",
    (8, "attitude"): "t,_,_,_,qx,qy,qz,qw",
}
_HEADERLESS[40, "accel"] = _HEADERLESS[40, "attitude"] = _HEADERLESS[40, "gyro"]


class Group(NamedTuple):
    """The columns of one channel of one device."""

    channel: str
    device: str
    indices: list[int]
    unit: str


class Clock(NamedTuple):
    title: str
    device: str
    indices: list[int]  # the time, and perhaps the fraction of its second
    unit: str  # of the last of those; empty if unsaid


class Columns(NamedTuple):
    titles: list[str]
    groups: list[Group]
    clocks: list[Clock]  # the likeliest first
    device: int | None  # the column that says whose each row is
    label: int | None
    unread_time: int | None  # a column that is named as a time and holds other text


def find_columns(
    path: Path, layout: Layout, needed: Sequence[str], optional: Sequence[str], given: str | None
) -> Columns:
    wanted = [*needed, *optional]
    texts = _given(path, layout, given) if given else _header(layout, wanted)
    titles = _with_units(_told_apart(texts), layout)
    names = [title.name for title in titles]
    clocks = _clocks(texts, titles, layout)
    spare = [i for i in layout.numeric if not (names and names[i] in (COUNTER, DEVICE, TIME))]
    # A file that states its rate, and names no time, begins with a counter.
    may_be_time = spare and not (clocks or given or (names and (layout.rate or _is_channel(names[spare[0]]))))
    if may_be_time and _rises(layout, spare[0]):
        clocks = [Clock("", "", [spare.pop(0)], "")]
    groups = [group for channel in wanted for group in _groups(path, channel, titles)]
    if bare := _groups(path, BARE, titles):
        rotation = _groups(path, "wxyz", titles) if "attitude" in needed else []
        groups += [group._replace(channel="attitude") for group in rotation] or bare
    single = needed[0] if len(needed) == 1 and len(NAMES[needed[0]]) == 3 else None
    if single and not any(group.channel == single for group in groups):
        if bare and channel_named(path.stem)[0] in ("", single):
            groups.append(bare[0]._replace(channel=single))
        elif len(spare) == 3 and not given and not any(map(_is_channel, names)):
            groups.append(Group(single, "", spare, ""))
    unlabelled = [i for i, name in enumerate(names) if name == TIME or (given and texts[i] == "_")]
    labels = [index for index in layout.text if index not in unlabelled]
    return Columns(
        texts,
        groups,
        clocks,
        names.index(DEVICE) if DEVICE in names else None,
        names.index("label") if "label" in names else labels[0] if labels else None,
        next((index for index in layout.text if names and names[index] == TIME), None),
    )


def advice(channels: Sequence[str]) -> str:
    example = ",".join(name for channel in channels for name in NAMES[channel])
    return f"name them in order with --columns, such as t,{example}, with _ for one to skip"


def _groups(path: Path, channel: str, titles: list[Title]) -> list[Group]:
    groups = []
    for device in dict.fromkeys(title.device for title in titles):
        names = [title.name if title.device == device else "" for title in titles]
        own = NAMES.get(channel, tuple(channel))
        if channel == "cells":
            own = tuple(sorted({n for n in names if re.fullmatch(r"cell\d+", n)}, key=lambda n: int(n[4:])))
        if own and set(own) <= set(names):
            twice = [name for name in own if names.count(name) > 1]
            if twice and len(own) > 2 and channel in NAMES:
                raise InputError(f"{path} has several columns for {twice[0]}; {advice([channel])}")
            indices = [names.index(name) for name in own]
            groups.append(Group(channel, device, indices, titles[indices[0]].unit))
    return groups


def _clocks(texts: list[str], titles: list[Title], layout: Layout) -> list[Clock]:
    """A message's own stamp comes before the time at which it was recorded."""
    times = [i for i, title in enumerate(titles) if title.name == TIME and i not in layout.text]
    clocks, fractions = [], set()
    for index in (index for index in times if index not in fractions):
        title, indices = titles[index], [index]
        for other in times:
            finer = titles[other].unit in ("ms", "us", "ns") and titles[other].device == title.device
            if title.unit == "s" and other > index and finer and _is_fraction(layout, index, other):
                title, indices = titles[other], [index, other]
                fractions.add(other)
                break
        clocks.append(Clock(texts[index], title.device, indices, title.unit))
    return sorted(
        clocks, key=lambda clock: not re.search(r"header|sample|^stamp_", clock.title, re.IGNORECASE)
    )


def _is_fraction(layout: Layout, seconds: int, finer: int) -> bool:
    pairs = [(number(row[seconds]), number(row[finer])) for row in layout.rows]
    return not any(whole % 1.0 > 0.0 or part >= 1e9 for whole, part in pairs)


def _given(path: Path, layout: Layout, given: str) -> list[str]:
    titles = [title.strip() or "_" for title in given.split(",")]
    for title in titles:
        if title != "_" and not parse_title(title).name:
            known = ", ".join(",".join(own) for own in NAMES.values())
            raise InputError(f"--columns: '{title}' is unknown; use t, t_ms, label, imu, _, {known}")
    if not max(layout.numeric, default=0) < len(titles) <= layout.width:
        raise InputError(
            f"--columns names {len(titles)} columns but {path} has {layout.width}; name each, with _ to skip"
        )
    return titles + ["_"] * (layout.width - len(titles))


def _header(layout: Layout, wanted: Sequence[str]) -> list[str]:
    """The line with the most known names, since a line of units may follow it."""

    def known(cells: list[str]) -> int:
        return sum((t.name in (TIME, *BARE)) + 2 * _is_channel(t.name) for t in map(parse_title, cells))

    last = max(layout.numeric, default=0)
    fitting = [cells for cells in layout.headers if len(cells) > last and not "".join(cells[layout.width :])]
    best = max(fitting, key=known, default=[])
    if not known(best) and (usual := _HEADERLESS.get((layout.width, wanted[0]))):
        return usual.split(",")
    return [*(cell.strip() for cell in best), *[""] * layout.width][: layout.width] if best else []


def _told_apart(texts: list[str]) -> list[Title]:
    """Columns that say the same, such as `ax_raw` and `ax`, keep the word in which they differ."""
    titles = [parse_title(text) for text in texts]
    counts = Counter((title.name, without_forms(title.device)) for title in titles if _is_channel(title.name))
    return [
        title._replace(device="_".join(filter(None, [chip, *forms_in(text)])))
        if counts[title.name, chip := without_forms(title.device)] > 1
        else title
        for title, text in zip(titles, texts, strict=True)
    ]


def _with_units(titles: list[Title], layout: Layout) -> list[Title]:
    """From a line of units under the names."""
    cells = layout.headers[0] if layout.headers else []
    if len(cells) < len(titles) or sum(bool(unit_of(cell)) for cell in cells) < 3:
        return titles
    return [
        title._replace(unit=title.unit or (time_unit_of if title.name == TIME else unit_of)(cell))
        for title, cell in zip(titles, cells, strict=False)
    ]


def _is_channel(name: str) -> bool:
    return any(name in own for own in NAMES.values()) or bool(re.fullmatch(r"cell\d+", name))


def _rises(layout: Layout, index: int) -> bool:
    values = [number(row[index]) for row in layout.rows]
    return values[-1] > values[0] and sum(b < a for a, b in pairwise(values)) <= len(values) // 100
