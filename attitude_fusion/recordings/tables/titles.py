"""What a column's title says: which quantity, which axis, in what unit, and of which device."""

import re
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

NAMES = {
    "accel": ("ax", "ay", "az"),
    "gyro": ("gx", "gy", "gz"),
    "mag": ("mx", "my", "mz"),
    "temperature": ("temperature",),
    "attitude": ("qw", "qx", "qy", "qz"),
    "true_rate": ("true_x", "true_y", "true_z"),
    "sun": ("sun_x", "sun_y", "sun_z"),
    "cells": ("cell0", "cell1", "cell2"),
    "fix": ("latitude", "longitude"),
    "altitude": ("altitude",),
    "velocity": ("ve", "vn"),
    "climb": ("vu",),
    "sink": ("vd",),
    "pressure": ("pressure",),
    "gravity": ("gravity_x", "gravity_y", "gravity_z"),
}
TIME, COUNTER, DEVICE = "t", "counter", "device"

_VECTORS = {
    "a": r"a|acce?l?|acceleration|accelerometer|linearacceleration|linacc|arss",
    "g": r"g|w|gy|gyro?|gyros|gyroscope|omega|angularvelocity|angvel|angularrate|rotationrate|wrss",
    "m": r"m|b|magn?|magnet|magnetometer|magnetic|magneticfield|magfield|compass",
    "q": r"q|quat|quaternion|orientation|rotation|qrs",
    "true_": r"true|truerate",
    "sun_": r"sun",
    "gravity_": r"gravity",
}
_SCALARS = {
    "temperature": r"(temp|temperature|tmp)(c|degc|raw)?",
    "latitude": r"(lat|latitude)(deg)?",
    "longitude": r"(lon|lng|long|longitude)(deg)?",
    "altitude": r"(alt|altitude)(msl)?m?",
    "pressure": r"(press|pressure|baro|barometer)(pa|hpa|kpa|mbar)?",
    **{f"v{a[0]}": rf"(v|vel|velocity)({a[0]}|{a})(ms)?" for a in ("north", "east", "down", "up")},
    "label": r"label",
}
_UNITS = {
    "deg/s": r"dps|(deg|degrees?|o)(per|p)?(s|sec|second)1?",
    "rad/s": r"rad|(rad|radians?)(per|p)?(s|sec|second)1?",
    "mdps": r"mdps",
    "g": r"gs?",
    "mg": r"mg",
    "m/s^2": r"ms2|mss|mps2|msec2",
    "": r"raw|ms|rps|[unm]?t|ga|gauss|lsb|counts?",
}
_UNIT = "|".join(f"(?:{pattern})" for pattern in _UNITS.values())
_TIME_UNITS = {
    "s": r"s|secs?|seconds(?:elapsed)?",
    "ms": r"ms|msecs?|millis(?:econds?|ec)?",
    "us": r"us|usecs?|micros(?:econds?|ec)?",
    "ns": r"ns|nsecs?|nanos(?:econds?|ecs?)?",
    "ticks": r"fine",
    "": r"utc|",
}
_CLOCK = r"t|ts|(?:unix|epoch|elapsed|date|header|sample)?(?:time|timestamp|stamp)|date|elapsed"
_COUNTER = (
    r"n|i|no|idx|index|seq|samples?|count|counter|row|(packet|sample|frame)(number|no|count|counter|index)?"
)
_DEVICE = r"id|(imu|sensor|device|frame|node)(id|name|index|type)|imu|sensor|device|instance|type"
# A column with one of these words is derived from a reading, and is not one.
_DERIVED = re.compile(r"bias|covar|variance|std|sigma|offset|error|setpoint|noise|integral|relative|diff")
# The forms in which one device may give its reading, the best first. The plain one has no such word.
FORMS = (
    *("comp", "compensated", "cal", "calib", "calibrated", "corrected", "scaled", "total"),
    *("raw", "uncomp", "uncompensated", "uncal", "uncalibrated", "unfiltered"),
    *("filt", "filter", "filtered", "free", "user", "lin", "linear", "earth", "world"),
)
_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")


class Title(NamedTuple):
    name: str  # one of NAMES' or of the roles above; a bare x, y, z or w; or empty if it is unknown
    device: str = ""  # the words that are left
    unit: str = ""


@lru_cache(maxsize=4096)
def parse_title(text: str) -> Title:
    text = normalize("NFKC", text).replace("μ", "u").replace("°", "deg").replace("\ufffd/", "deg/")
    text = re.sub(r"\[([0-3])\]", r"_at\1", text)
    words, _, bracket = re.sub(r"[(\[]", "(", text).partition("(")
    tokens = [token.lower() for token in _TOKEN.findall(words)]
    is_bias = tokens[:2] in (["b", "w"], ["b", "a"])  # as EuRoC's ground truth has them
    if len(tokens) > 16 or is_bias or _DERIVED.search("".join(tokens)):
        return Title("")
    for start, end in _spans(tokens):
        name, unit = _meaning("".join(tokens[start:end]), is_whole=end - start == len(tokens))
        if name:
            rest = [token for token in tokens[:start] + tokens[end:] if token not in ("field", "raw")]
            units = _TIME_UNITS if name == TIME else _UNITS
            return Title(name, "_".join(rest), unit_of(bracket, units) or unit)
    if forms := forms_in(words):  # as in `gyro_comp_x`
        plain = parse_title("_".join(token for token in tokens if token not in forms) + f"({bracket}")
        return (
            plain._replace(device="_".join(filter(None, [plain.device, *forms])))
            if plain.name[1:] in ("x", "y", "z")
            else Title("")
        )
    return _numbered(tokens, bracket)


def without_forms(device: str) -> str:
    return "_".join(word for word in device.split("_") if word not in FORMS)


def forms_in(text: str) -> list[str]:
    return [token.lower() for token in _TOKEN.findall(text) if token.lower() in FORMS]


def unit_of(text: str, units: dict[str, str] = _UNITS) -> str:
    text = normalize("NFKC", text).lower().replace("μ", "u").replace("°", "deg").replace("\ufffd/", "deg/")
    compact = re.sub(r"[^a-z0-9]", "", text)
    return next((unit for unit, pattern in units.items() if re.fullmatch(pattern, compact)), "")


def time_unit_of(text: str) -> str:
    return unit_of(text, _TIME_UNITS)


def channel_named(text: str) -> tuple[str, str]:
    """The channel that a file or a kind of row is named after, and the words that are left."""
    tokens = _TOKEN.findall(text)
    for end in range(len(tokens), 0, -1):
        title = parse_title("_".join([*tokens[:end], "x"]))
        if channel := next((channel for channel, names in NAMES.items() if title.name in names), ""):
            return channel, "_".join(filter(None, [title.device, *tokens[end:]])).lower()
    return "", ""


def _spans(tokens: list[str]) -> list[tuple[int, int]]:
    """Longest first. A device's name comes before the quantity, or is one word after it."""
    count = len(tokens)
    ends = [count] + [count - 1] * (
        count > 1 and bool(re.fullmatch(r"\d+|imu|gps|gnss|mag|baro", tokens[-1]))
    )
    return sorted(((start, end) for end in ends for start in range(end)), key=lambda s: s[0] - s[1])


def _meaning(text: str, is_whole: bool) -> tuple[str, str]:
    for name, pattern in _SCALARS.items():
        if re.fullmatch(pattern, text):
            return name, ""
    for unit, pattern in _TIME_UNITS.items():
        if re.fullmatch(f"(?:{_CLOCK})(?:{pattern})", text) and (is_whole or len(text) > 3):
            return TIME, unit
        if is_whole and len(text) > 2 and re.fullmatch(pattern, text):
            return TIME, unit
    for prefix, words in _VECTORS.items():
        axis = "[wxyz]|at[0-3]" if prefix == "q" else "[xyz]|at[0-2]"
        for form in (
            f"(?:{words})(?:raw)?(?P<axis>{axis})(?P<unit>{_UNIT})?",
            f"(?P<axis>{axis})(?:{words})(?P<unit>)",
            f"(?:{words})(?P<unit>{_UNIT})(?P<axis>{axis})",
        ):
            if match := re.fullmatch(form, text):
                letter = match["axis"]
                letter = ("wxyz" if prefix == "q" else "xyz")[int(letter[2])] if len(letter) > 1 else letter
                return prefix + letter, unit_of(match["unit"] or "")
    if re.fullmatch(r"q[0-3]", text):
        return "q" + "wxyz"[int(text[1])], ""
    if re.fullmatch(r"cell\d{1,4}", text):
        return text, ""
    for role, pattern in ((COUNTER, _COUNTER), (DEVICE, _DEVICE), (text, "[wxyz]")):
        if is_whole and re.fullmatch(pattern, text):
            return role, ""
    return "", ""


def _numbered(tokens: list[str], bracket: str) -> Title:
    """As in `acc2_x`."""
    numbers = [token for token in tokens if token.isdigit()]
    if len(numbers) != 1:
        return Title("")
    title = parse_title("_".join(token for token in tokens if token not in numbers) + f"({bracket}")
    return (
        title._replace(device=title.device + numbers[0]) if title.name[1:] in ("x", "y", "z") else Title("")
    )
