"""Finds a table's delimiter, header and first row from the top of the file."""

import re
from collections import Counter
from itertools import accumulate, pairwise
from math import isfinite
from pathlib import Path
from typing import NamedTuple

from attitude_fusion.errors import InputError
from attitude_fusion.recordings.tables.text import number, split

HEAD_LINES = 500

_DELIMITERS = (";", "\t", ",", "|", " ")  # on a tie the first wins
_RATE = re.compile(
    r"\W*(?:fs|odr|(?:sampl(?:e|ing)[ _]?)?(?:rate|freq(?:uency)?))[ _]?[(\[]?(?:hz)?[)\]]?"
    r"[\s,;:=|\"]+(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)\s*(?:hz)?[\s,;\"]*",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Layout(NamedTuple):
    delimiter: str
    width: int
    first_line: int
    headers: list[list[str]]  # the lines that may name the columns, nearest first
    rows: list[list[str]]
    numeric: list[int]
    text: list[int]
    rate: float | None


def find_layout(path: Path, head: list[tuple[int, str]]) -> Layout:
    body = [(at, line) for at, line in head if not _RATE.fullmatch(line)]
    for least in (3, 2):  # numbers in a row: of a triad, or else of a time and a pressure
        if any((tries := {delimiter: _rows(body, delimiter, least) for delimiter in _DELIMITERS}).values()):
            break
    delimiter = max(tries, key=lambda key: sum(_count(cells) for _, cells in tries[key]))
    if not tries[delimiter]:
        raise InputError(
            f"{path} has no rows of numbers in its first {HEAD_LINES} lines; "
            "give a bag, or a text table with one sample on each line"
        )
    first_line, rows = tries[delimiter][0][0], [cells for _, cells in tries[delimiter]]
    width, numeric, text = len(rows[0]), [], []
    for index, column in enumerate(zip(*rows, strict=True)):
        filled = [cell for cell in column if cell.strip().lower() not in ("", "nan")]
        if 2 * _count(filled) > len(filled):
            numeric.append(index)
        elif filled:
            text.append(index)
    above = [line.lstrip("#%/ ") for at, line in reversed(body) if at < first_line]
    if delimiter == " ":  # a unit in brackets belongs to the name before it
        above = [re.sub(r"\s+(?=[(\[])", "", line) for line in above]
    headers = [cells for line in above if len(cells := split(line, delimiter)) >= width - 1]
    headers += _joined([split(line, delimiter) for line in above[:3]], width)
    rates = [number(match[1]) for _, line in head if (match := _RATE.fullmatch(line))]
    return Layout(delimiter, width, first_line, headers, rows, numeric, text, rates[0] if rates else None)


def _joined(above: list[list[str]], width: int) -> list[list[str]]:
    """Each two neighbouring lines as one header. A merged cell also names the columns to its right."""
    joined = []
    for lower, upper in pairwise(above):
        if len(lower) >= width - 1 and 1 < len(upper) <= len(lower):
            names = list(accumulate([*upper, *[""] * width], _own_or_left))
            joined.append([_title(name, cell) for name, cell in zip(names, lower, strict=False)])
    return joined


def _own_or_left(left: str, cell: str) -> str:
    return cell.strip() or left


def _title(upper: str, lower: str) -> str:
    name, bracket, unit = re.sub(r"\[", "(", upper).partition("(")
    return f"{name.strip()} {lower.strip()} {bracket}{unit}".strip() if name or lower else ""


def _count(cells: list[str]) -> int:
    return sum(isfinite(number(cell)) for cell in cells)


def _rows(head: list[tuple[int, str]], delimiter: str, least: int) -> list[tuple[int, list[str]]]:
    """The lines of the commonest width that hold at least this many numbers."""
    rows = [(at, split(line, delimiter)) for at, line in head if not line.lstrip().startswith("#")]
    rows = [(at, cells) for at, cells in rows if _count(cells) >= least]
    widths = Counter(len(cells) for _, cells in rows).most_common(1)
    return [(at, cells) for at, cells in rows if len(cells) == widths[0][0]]


def refuse_grouping(path: Path, cells: list[str]) -> None:
    """Counts saved as 812 and 15,032 would read as 812 and 15.032."""
    for mark in ",.":
        grouped = [cell for cell in cells if mark in cell]
        hundreds = any(len(cell.lstrip("+-")) == 3 and cell.lstrip("+-").isdigit() for cell in cells)
        mixed = mark == "," and any("." in cell for cell in cells)
        if grouped and (hundreds or mixed) and all(map(_GROUPED.fullmatch, grouped)):
            raise InputError(
                f"{path}: the '{mark}' in {grouped[0]} may group thousands or mark decimals; "
                "save the numbers without thousands separators"
            )
