"""The one inspection of a set-up. `replay` and `doctor` apply its findings; live nodes only report them.

The checks only propose. Where a proposal rests on the motion, the filter is the judge.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from attitude_fusion.configuration.building import changed
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import Notices
from attitude_fusion.inspection.axes import find_axes
from attitude_fusion.inspection.driver import find_driver_faults, find_placeholders
from attitude_fusion.inspection.earth_field import find_inverted_field
from attitude_fusion.inspection.evidence import Evidence
from attitude_fusion.inspection.finding import LISTS, Changes, Finding, Proposal, listed
from attitude_fusion.inspection.frames import find_frames
from attitude_fusion.inspection.gps_velocity import find_velocity_axes
from attitude_fusion.inspection.judge import Judge
from attitude_fusion.inspection.mount import find_mounts_by_imu, find_mounts_by_wheels
from attitude_fusion.messages.decoding import Transform

MOST_ROUNDS = 20  # of one check: a fault in each of the most sensors there can be
Check = Callable[[Evidence], Iterator[Proposal]]

# Each relies on those before it.
CHECKS: tuple[Check, ...] = (
    find_driver_faults,
    find_placeholders,
    find_axes,
    find_inverted_field,
    find_velocity_axes,
    find_mounts_by_wheels,
    find_mounts_by_imu,
)


def inspect(
    configuration: Configuration,
    found: dict[str, Any],
    evidence: Evidence,
    judge: Judge,
    read_tf: Callable[[], Iterable[Transform]],
    notices: Notices,
) -> None:
    """Adds the findings to `found`, and tells of each."""
    checks: tuple[Check, ...] = (partial(find_frames, read_tf=read_tf), *CHECKS)
    for finding, is_applied in findings_of(evidence, judge, configuration.given, checks):
        if is_applied:
            for name in _of_dropped(found, finding.changes, evidence):
                del found[name]
                notices.findings.pop(name, None)
            found |= finding.changes
            notices.findings |= finding.changes
            text = f"{finding.why}, so {listed(finding.changes, 'is taken as')}. Set it to overrule that."
        else:
            text, notices.harm = str(finding), max(notices.harm, finding.harm)
        notices.say(text, text)
        notices.harms[text] = finding.harm


def findings_of(
    evidence: Evidence, judge: Judge, given: Collection[str], checks: Sequence[Check] = CHECKS
) -> Iterator[tuple[Finding, bool]]:
    """Each with whether it can be applied, in which case those after it take it that it is."""
    settled = set(given)  # and no value is changed twice
    for index, check in enumerate(checks):
        for _ in range(MOST_ROUNDS):
            standing = []
            for proposal in (p for p in check(evidence) if settled.isdisjoint(p.concerns)):
                borne_out = _borne_out(proposal, evidence, judge, settled, checks[index + 1 :])
                if not (finding := proposal.conclude(borne_out)):
                    continue
                changes = finding.changes  # which must not drop a sensor that the user asked for
                if changes and settled.isdisjoint(changes) and not _of_dropped(given, changes, evidence):
                    yield finding, True
                    evidence = evidence.changed(changes)
                    settled |= changes.keys() - LISTS
                    break
                standing.append(finding)
            else:
                yield from ((finding, False) for finding in standing)
                break


def _borne_out(
    proposal: Proposal, evidence: Evidence, judge: Judge, settled: set[str], later: Sequence[Check]
) -> list[Changes]:
    """The options with which the filter does better than with none, less those that another beats."""
    if not proposal.options:
        return []
    imu = next(imu for imu in evidence.imus if imu.name == proposal.imu)

    def beats(new: Changes, old: Changes) -> bool:
        settings = (changed(evidence.settings, {**proposal.scope, **each}) for each in (new, old))
        return judge.prefers(imu, *settings)

    rest: Changes = {}
    passed = [option for option in proposal.options if beats(option, {})]
    if not passed and (rest := _proposed(evidence.changed(proposal.options[0]), settled, later)):
        # A second fault can hide what mending the first gains. Both must then be needed.
        passed = [o for o in proposal.options if beats({**o, **rest}, {}) and beats({**o, **rest}, rest)]
    unbeaten = [o for o in passed if not any(beats({**p, **rest}, {**o, **rest}) for p in passed if p != o)]
    return unbeaten or passed


def _proposed(evidence: Evidence, settled: set[str], checks: Sequence[Check]) -> Changes:
    """What these checks would change if each were believed."""
    changes: dict[str, Any] = {}
    for check in checks:
        for proposal in [p for p in check(evidence) if p.options and settled.isdisjoint(p.concerns)]:
            if proposal.options[0].keys().isdisjoint(LISTS):
                changes |= proposal.options[0]
                evidence = evidence.changed(proposal.options[0])
    return changes


def _of_dropped(parameters: Iterable[str], changes: Changes, evidence: Evidence) -> list[str]:
    """Those of the sensors that the changes take off a list."""
    lists = dict(zip(LISTS, (evidence.imus, evidence.compasses), strict=True))
    gone = {s.name for key in lists for s in lists[key] if s.name not in changes.get(key, [s.name])}
    return [name for name in parameters if name.partition(".")[0] in gone]
