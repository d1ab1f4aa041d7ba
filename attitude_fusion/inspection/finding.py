"""One thing that is wrong with a set-up, and the proposal that it begins as."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from attitude_fusion.errors import Harm

Changes = Mapping[str, Any]
LISTS = ("imus", "compasses")  # a change to one of these drops a sensor, and mends nothing


class Finding(NamedTuple):
    why: str  # the evidence, as a sentence without its full stop
    changes: Mapping[str, Any] = {}  # the parameters that put it right; none if the data cannot decide
    harm: Harm = Harm.NONE

    def __str__(self) -> str:
        return f"{self.why}. Set {listed(self.changes, 'to')}." if self.changes else f"{self.why}."


class Proposal(NamedTuple):
    """What a check suspects. The filter tries each of the `options`, and `conclude` hears which it bears out.

    With no options, the messages or TF state the fault outright, whatever the motion is.
    """

    conclude: Callable[[list[Changes]], Finding | None]
    concerns: Collection[str]  # the parameters of which any, once set, ends the matter
    options: Sequence[Changes] = ()  # the likeliest first
    imu: str = ""  # the one whose motion raised the suspicion
    scope: Mapping[str, Any] = {}  # leaves out of the trials the sensors that have no say


def outright(finding: Finding, *concerns: str) -> Proposal:
    return Proposal(lambda _: finding, concerns or tuple(finding.changes))


def on_trial(finding: Finding, imu: str, *concerns: str, options: Sequence[Changes] = ()) -> Proposal:
    """The finding stands if the filter, on that IMU alone, bears out its changes, or one of the `options`."""
    options = options or [finding.changes]
    concerns = concerns or tuple(name for option in options for name in option)
    return Proposal(lambda borne_out: finding if borne_out else None, concerns, options, imu, {"imus": [imu]})


def listed(changes: Changes, verb: str) -> str:
    return " and ".join(f"'{name}' {verb} {_shown(value)}" for name, value in changes.items())


def _shown(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else '""' if value == "" else str(value)
