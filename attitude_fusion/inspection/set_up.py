"""The one inspection of a set-up. `replay` and `doctor` apply its findings; live nodes only report them."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import Notices
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.inspection.axes import find_axes
from attitude_fusion.inspection.driver import find_driver_faults, find_placeholders
from attitude_fusion.inspection.earth_field import find_inverted_field
from attitude_fusion.inspection.evidence import Evidence, Track
from attitude_fusion.inspection.finding import Finding, listed
from attitude_fusion.inspection.frames import find_frames
from attitude_fusion.inspection.gps_velocity import find_velocity_axes
from attitude_fusion.inspection.mount import find_mounts_by_imu, find_mounts_by_wheels
from attitude_fusion.messages.decoding import Transform

MOST_ROUNDS = 20  # of one check: a fault in each of the most sensors there can be
_LISTS = ("imus", "compasses")
Check = Callable[[Evidence], Iterator[Finding]]

# Each relies on those before it.
SENSOR_CHECKS: tuple[Check, ...] = (
    find_driver_faults,
    find_placeholders,
    find_axes,
    find_inverted_field,
    find_velocity_axes,
)
MOUNT_CHECKS: tuple[Check, ...] = (find_mounts_by_wheels, find_mounts_by_imu)


def inspect(
    configuration: Configuration,
    found: dict[str, Any],
    tracks: dict[str, Track],
    tree: MountTree,
    read_tf: Callable[[], Iterable[Transform]],
    notices: Notices,
) -> None:
    """Adds the findings to `found`, and tells of each."""
    evidence = Evidence(configuration.settings(found), tree, tracks)
    first: Check = partial(find_frames, read_tf=read_tf)
    for check in (first, *SENSOR_CHECKS, *MOUNT_CHECKS):
        for _ in range(MOST_ROUNDS):
            findings = list(check(evidence))
            if not (
                finding := next((f for f in findings if _is_open(f, evidence, configuration, notices)), None)
            ):
                break
            found |= finding.changes
            for name in _of_dropped(found, finding, evidence):
                del found[name]
            notices.findings |= finding.changes
            text = f"{finding.why}, so {listed(finding.changes, 'is taken as')}. Set it to overrule that."
            notices.say(text, text)
            notices.harms[text] = finding.harm
            evidence = Evidence(configuration.settings(found), tree, tracks)
        for finding in findings:
            notices.say(finding.why, str(finding))
            notices.harms[str(finding)] = finding.harm
            notices.harm = max(notices.harm, finding.harm)


def _is_open(finding: Finding, evidence: Evidence, configuration: Configuration, notices: Notices) -> bool:
    """Explicit configuration wins, and no value is changed twice."""
    given = {name for name, value in configuration.values.items() if value != "auto"}
    settled = given | (notices.findings.keys() - _LISTS)
    return (
        bool(finding.changes)
        and settled.isdisjoint(finding.changes)
        and not _of_dropped(given, finding, evidence)
    )


def _of_dropped(parameters: Iterable[str], finding: Finding, evidence: Evidence) -> list[str]:
    """Those of the sensors that the finding takes off a list."""
    lists = dict(zip(_LISTS, (evidence.imus, evidence.compasses), strict=True))
    gone = {s.name for key in lists for s in lists[key] if s.name not in finding.changes.get(key, [s.name])}
    return [name for name in parameters if name.partition(".")[0] in gone]
