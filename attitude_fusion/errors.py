"""The one error for bad input, and the notices that report lesser trouble."""

from collections import deque


class InputError(Exception):
    """Bad input. The message names the cause and the fix, and is shown without a traceback."""


class Notices:
    """Things the user should hear once. Stages write them; the edges print or log them."""

    _CAPACITY = 500

    def __init__(self) -> None:
        self._said: set[str] = set()
        self.pending: deque[str] = deque()

    def say(self, key: str, text: str) -> None:
        if key not in self._said and len(self._said) < self._CAPACITY:
            self._said.add(key)
            self.pending.append(text)

    def take(self) -> list[str]:
        texts = list(self.pending)
        self.pending.clear()
        return texts
