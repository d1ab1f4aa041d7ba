# Compiled by Cython.
"""The messages in one MCAP chunk. The library's own loop is far slower."""

from attitude_fusion.recordings.bags.salvage import Record

_MESSAGE = 5  # its opcode
_LENGTH, _CHANNEL, _TIME, _DATA = 1, 9, 15, 31  # where each lies in a record


def messages_in(content: bytes, channels: dict[int, tuple[str, str]]) -> list[Record]:
    """Those of these channels, each of which has a topic and a type."""
    messages = []
    at: int = 0
    while at + _DATA <= len(content):
        end: int = at + _CHANNEL + _integer(content, at + _LENGTH, 8)
        if not at < end <= len(content):
            raise EOFError
        channel = channels.get(_integer(content, at + _CHANNEL, 2)) if content[at] == _MESSAGE else None
        if channel is not None:
            messages.append(
                (channel[0], channel[1], _integer(content, at + _TIME, 8), content[at + _DATA : end])
            )
        at = end
    return messages


def _integer(content: bytes, at: int, size: int) -> int:
    value: int = 0
    for place in range(at + size - 1, at - 1, -1):
        byte: int = content[place]
        value = 256 * value + byte
    return value
