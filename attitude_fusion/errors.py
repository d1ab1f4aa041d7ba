"""The one error for bad input, and the notices that report lesser trouble."""

from collections import Counter, deque
from enum import IntEnum
from typing import Any

INSTALL_ADVICE = "install the offline tools as the README says"


class InputError(Exception):
    """Bad input. The message names the cause and the fix, and is shown without a traceback."""


class Remark(str):
    """A notice that asks nothing of the user."""


class Harm(IntEnum):
    """What cannot be trusted while a fault in the set-up stands."""

    NONE = 0
    HEADING = 1
    ATTITUDE = 2


class Notices:
    """Things the user should hear once. Stages write them; the edges print or log them."""

    _CAPACITY = 500

    def __init__(self) -> None:
        self._said: set[str] = set()
        self.pending: deque[str] = deque()
        self.skipped: dict[str, Counter[str]] = {}  # by source and reason
        self.findings: dict[str, Any] = {}  # parameter values that the data settled
        self.harms: dict[str, Harm] = {}  # of those texts that tell of a fault in the set-up
        self.harm = Harm.NONE  # of the faults that were found and not put right

    def say(self, key: str, text: str) -> None:
        if key not in self._said and len(self._said) < self._CAPACITY:
            self._said.add(key)
            self.pending.append(text)

    def remark(self, key: str, text: str) -> None:
        self.say(key, Remark(text))

    def announce(self, text: str) -> None:
        """An event, which is told each time that it happens."""
        if len(self.pending) < self._CAPACITY:
            self.pending.append(Remark(text))

    def skip(self, source: str, reason: str, advice: str = "") -> None:
        """Counts a sample that cannot be used."""
        self.skipped.setdefault(source, Counter())[reason] += 1
        self.say(f"{source} {reason}", f"Skipping samples of '{source}': {reason}. {advice}".rstrip())

    def settle(self, parameter: str, value: Any, why: str) -> None:
        self.findings[parameter] = value
        self.say(parameter, f"{why}, so '{parameter}' is taken as {value}. Set it to overrule that.")

    def take(self) -> list[str]:
        texts = list(self.pending)
        self.pending.clear()
        return texts
