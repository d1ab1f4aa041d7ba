"""The lines, cells and numbers of a text file, however it was saved."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import datetime, timezone
from math import nan
from pathlib import Path
from unicodedata import normalize

from attitude_fusion.errors import InputError
from attitude_fusion.parameters.text_encoding import encoding_of

MAX_LINE = 100_000

_DATE = re.compile(
    r"(?:(\d{4})[-/](\d\d?)[-/](\d\d?)[T _])?(?:(\d\d?):)?(\d\d?):(\d\d)([.,:]\d+)?"
    r" ?(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?"
)


def lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number."""
    try:
        with path.open("rb") as raw:
            text = io.TextIOWrapper(raw, _encoding(raw.peek(64)[:64]), errors="replace")
            for count, line in enumerate(iter(lambda: text.readline(MAX_LINE + 2), ""), 1):
                if len(line) > MAX_LINE + 1:
                    raise InputError(
                        f"{path}, line {count} is longer than {MAX_LINE} characters; "
                        "give a bag, or a text table with one sample on each line"
                    )
                if line.strip(' \t\n,;"\0\x1a\xa0'):
                    yield count, line.strip("\n\0\x1a\ufeff")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None


def _encoding(start: bytes) -> str:
    if start.startswith((b"PK\3\4", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
        raise InputError("the input is a workbook or is compressed; unpack it, or save it as CSV")
    return encoding_of(start)


def split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        try:
            text = line.strip() if delimiter == " " else line
            return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return []
    return line.split(None if delimiter == " " else delimiter)


def number(cell: str) -> float:
    """NaN if the cell holds none. A date is its seconds since 1970."""
    if not cell.isascii():
        cell = normalize("NFKC", cell)
    try:
        return float(cell.replace(",", ".").replace("−", "-").lstrip("'"))
    except ValueError:
        return _date(cell) if ":" in cell else nan


def _date(cell: str) -> float:
    if not (match := _DATE.fullmatch(cell.strip())):
        return nan
    year, month, day, hour, minute, second = (
        int(part or default) for part, default in zip(match.groups(), (1970, 1, 1, 0, 0, 0), strict=False)
    )
    try:
        whole = datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc).timestamp()
    except ValueError:
        return nan
    zone = (int(match[9] or 0) * 3600 + int(match[10] or 0) * 60) * (-1 if match[8] == "-" else 1)
    return whole - zone + number("0." + (match[7] or ".")[1:])
