"""The whole records in a DataFlash log. The library that reads them stops at the first damage."""

import re
from typing import NamedTuple

MARKER, FORMAT = b"\xa3\x95", 128
FORMAT_OF_FORMATS = MARKER + b"\x80\x80\x59FMT"
_FORMAT_LENGTH, _HEADER = 89, 3
_SIZES = {
    letter: size
    for letters, size in ((b"bBM", 1), (b"hHcCg", 2), (b"iIfeELn", 4), (b"dqQ", 8), (b"N", 16), (b"Za", 64))
    for letter in letters
}
_DESCRIPTION = re.compile(rb"[A-Za-z0-9_]{1,4}(\0.*)?", re.DOTALL)


class Records(NamedTuple):
    data: bytes
    skipped: int  # bytes within the log that belong to no whole record
    is_cut: bool  # it ends within a record


def whole_records(data: bytes) -> Records:
    """A record counts if another follows it, since one that is torn is followed by its own rest."""
    lengths, runs = {FORMAT: _FORMAT_LENGTH}, []
    at = start = max(data.find(MARKER + bytes([FORMAT])), 0)
    end = len(data.rstrip(b"\0\xff"))  # a card's unused blocks
    while at < end:
        length = lengths.get(data[at + 2], 0) if at + 2 < len(data) and data.startswith(MARKER, at) else 0
        after = at + length
        if after > len(data) or (not length and len(data) - at < _HEADER):
            runs.append(data[start:at])
            break
        if length == _FORMAT_LENGTH and data[at + 2] == FORMAT:
            is_whole = _describe(data[at:after], lengths)
        else:
            is_whole = bool(length) and (after >= end or MARKER.startswith(data[after : after + 2]))
        if is_whole:
            at = after
        else:
            runs.append(data[start:at])
            at = start = end if (found := data.find(MARKER, at + 1)) < 0 else found
    else:
        runs.append(data[start:at])
    kept = b"".join(runs)
    return Records(kept, at - len(kept), at < end)


def _describe(record: bytes, lengths: dict[int, int]) -> bool:
    """Takes a format record's length, if its fields add up to that."""
    kind, length, fields = record[3], record[4], record[9:25].partition(b"\0")[0]
    size = _HEADER + sum(_SIZES.get(letter, 256) for letter in fields)
    return bool(
        size == length and _DESCRIPTION.fullmatch(record[5:9]) and lengths.setdefault(kind, length) == length
    )
