"""Which of a table's columns hold which channel."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from attitude_fusion.errors import InputError
from attitude_fusion.recordings.tables.layout import Layout
from attitude_fusion.recordings.tables.text import number

NAMES = {
    "accel": ("ax", "ay", "az"),
    "gyro": ("gx", "gy", "gz"),
    "mag": ("mx", "my", "mz"),
    "temperature": ("temperature",),
    "attitude": ("qw", "qx", "qy", "qz"),
    "true_rate": ("true_x", "true_y", "true_z"),
    "sun": ("sun_x", "sun_y", "sun_z"),
    "cells": ("cell0", "cell1", "cell2"),
}
_WORDS = {
    "a": r"a|acce?l?|acceleration|accelerometer|linearacceleration|arss",
    "g": r"g|w|gyro?|gyros|gyroscope|omega|angularvelocity|angularrate|wrss",
    "m": r"m|b|magn?|magnetometer|magnetic|magneticfield|compass",
    "q": r"q|quat|quaternion|orientation",
    "true_": r"true|truerate",
    "sun_": r"sun",
    "": r"",
}
_UNIT = r"(?:raw|g|mg|ms2?|mss|mps2|dps|degs|rads|rps|[unm]?t|gauss|lsb|counts?)?"
_TIME = re.compile(
    r"(?:t|ts|(?:unix|epoch|elapsed|date|header)?(?:time|timestamp|stamp)|date|elapsed|(?=millis|micros|sec))"
    r"(s|secs?|seconds(?:elapsed)?|ms|millis(?:econds)?|us|usec|micros(?:econds)?|ns|nanos(?:econds)?|utc)?"
)
_COUNTER = re.compile(r"n|i|id|idx|index|seq|samples?|count|counter|row")


class Columns(NamedTuple):
    channels: dict[str, list[int]]
    time: int | None
    time_unit: str  # s, ms, us, ns, or empty if unsaid
    label: int | None
    unread_time: int | None  # a column that is named as a time and holds other text


def find_columns(
    path: Path, layout: Layout, needed: Sequence[str], optional: Sequence[str], given: str | None
) -> Columns:
    titles = _given(path, layout, given) if given else _header(layout)
    names = [_canonical(title) for title in titles]
    wanted = [*needed, *optional]
    spare = [index for index in layout.numeric if not (names and _COUNTER.fullmatch(names[index]))]
    time = next((index for index in spare if names and names[index] == "t"), None)
    if time is None and not given and spare and _rises(layout, spare[0]):
        time = spare[0] if not (names and _is_channel(names[spare[0]])) else None
    channels = {}
    for channel in wanted:
        own = NAMES[channel]
        if channel == "cells":
            own = tuple(
                sorted({n for n in names if re.fullmatch(r"cell\d{1,4}", n)}, key=lambda n: int(n[4:]))
            )
        if own and set(own) <= set(names):
            if twice := [name for name in own if names.count(name) > 1]:
                raise InputError(f"{path} has several columns for {twice[0]}; {_advice([channel])}")
            channels[channel] = [names.index(name) for name in own]
    spare = [index for index in spare if index != time]
    single = needed[0] if len(needed) == 1 else None
    if single and not channels and len(NAMES[single]) == 3:
        if all(names.count(axis) == 1 for axis in "xyz"):
            channels[single] = [names.index(axis) for axis in "xyz"]
        elif len(spare) == 3 and not given and not any(map(_is_channel, names)):
            channels[single] = spare
    if missing := [channel for channel in needed if channel not in channels] or ([] if channels else wanted):
        found = f"are {', '.join(titles)[:200]!r}" if titles else "have no header"
        raise InputError(
            f"{path}: cannot tell which columns hold {' and '.join(missing)}, as the {layout.width} columns "
            f"{found}; {_advice(needed or optional)}"
        )
    unlabelled = [i for i, name in enumerate(names) if name == "t" or (given and titles[i] == "_")]
    texts = [index for index in layout.text if index not in unlabelled]
    label = names.index("label") if "label" in names else texts[0] if texts else None
    unit = _time_unit(titles[time]) if titles and time is not None else ""
    unread = next((index for index in layout.text if names and names[index] == "t"), None)
    return Columns(channels, time, unit, label, unread)


def _advice(channels: Sequence[str]) -> str:
    example = ",".join(name for channel in channels for name in NAMES[channel])
    return f"name them in order with --columns, such as t,{example}, with _ for one to skip"


def _given(path: Path, layout: Layout, given: str) -> list[str]:
    titles = [title.strip() or "_" for title in given.split(",")]
    for title in titles:
        name = _canonical(title)
        if title != "_" and name not in ("t", "label", "x", "y", "z") and not _is_channel(name):
            known = ", ".join(",".join(own) for own in NAMES.values())
            raise InputError(f"--columns: '{title}' is unknown; use t, t_ms, label, _, {known}")
    if not max(layout.numeric, default=0) < len(titles) <= layout.width:
        raise InputError(
            f"--columns names {len(titles)} columns but {path} has {layout.width}; name each, with _ to skip"
        )
    return titles + ["_"] * (layout.width - len(titles))


def _header(layout: Layout) -> list[str]:
    """The line with the most known names, since a line of units may follow it."""

    def known(cells: list[str]) -> int:
        return sum(name in ("t", "x", "y", "z") or _is_channel(name) for name in map(_canonical, cells))

    last = max(layout.numeric, default=0)
    fitting = [cells for cells in layout.headers if len(cells) > last and not "".join(cells[layout.width :])]
    return [*(cell.strip() for cell in max(fitting, key=known)), ""][: layout.width] if fitting else []


def _compact(title: str) -> str:
    text = re.sub(r"[^a-z0-9]", "", title.lower().replace("µ", "u").replace("μ", "u"))
    return re.sub(r"^(field|imu\d?|raw)(?=.)", "", text)


def _canonical(title: str) -> str:
    text = _compact(re.split(r"[(\[]", title)[0])
    if _TIME.fullmatch(text) and text:
        return "t"
    if re.fullmatch(r"(temp|temperature|tmp)(c|degc|raw)?", text):
        return "temperature"
    for prefix, words in _WORDS.items():
        axis = "([wxyz])" if prefix == "q" else "([xyz])"
        if match := re.fullmatch(
            f"(?:{words})(?:raw)?{axis}{_UNIT if prefix else ''}|{axis}(?:{words})", text
        ):
            return prefix + (match[1] or match[2])
    return text


def _is_channel(name: str) -> bool:
    return any(name in own for own in NAMES.values()) or bool(re.fullmatch(r"cell\d+", name))


def _time_unit(title: str) -> str:
    match = _TIME.fullmatch(_compact(title))
    word = (match and match[1]) or ""
    starts = {"ms": ("ms", "mil"), "us": ("us", "mic"), "ns": ("n",), "s": ("s",)}
    return next((unit for unit in starts if word.startswith(starts[unit])), "")


def _rises(layout: Layout, index: int) -> bool:
    values = [number(row[index]) for row in layout.rows]
    return values[-1] > values[0] and sum(b < a for a, b in pairwise(values)) <= len(values) // 100
