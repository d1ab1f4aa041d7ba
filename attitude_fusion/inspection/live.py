"""The inspection, run on a node's latest samples."""

from attitude_fusion.errors import Harm
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.inspection.evidence import Collector, Evidence
from attitude_fusion.inspection.finding import Finding
from attitude_fusion.inspection.set_up import MOUNT_CHECKS, SENSOR_CHECKS
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.samples import SECOND, Sample
from attitude_fusion.status import Level, Status

FIRST_LOOK, LAST_LOOK = 15 * SECOND, 1000 * SECOND  # the interval doubles; a set-up does not change in a run
MOST_SAMPLES = 30_000  # so that one look holds the node up for less than its queues can bear


class LiveInspection:
    """A finding stands once it is made, since the motion that showed it may not come again."""

    def __init__(self, settings: Settings, tree: MountTree) -> None:
        self._settings, self._tree = settings, tree
        self._collector, self._count = Collector(), 0
        self._start: int | None = None
        self._window_start, self._latest, self._interval = 0, 0, FIRST_LOOK
        self.findings: dict[tuple[str, ...], Finding] = {}

    @property
    def harm(self) -> Harm:
        return max((finding.harm for finding in self.findings.values()), default=Harm.NONE)

    def add(self, source: str, sample: Sample, arrival: int) -> None:
        if self._start is None:
            self._start = self._window_start = arrival
        self._latest = arrival
        if self._count < MOST_SAMPLES:
            self._count += 1
            self._collector.add(source, sample, arrival)

    def look_if_due(self) -> None:
        if self._start is None or abs(self._latest - self._window_start) < self._interval:
            return
        evidence = Evidence(self._settings, self._tree, self._collector.tracks())
        for check in (*SENSOR_CHECKS, *MOUNT_CHECKS):
            if findings := list(check(evidence)):
                # A decided finding replaces the list of choices that came before it.
                self.findings = {key: old for key, old in self.findings.items() if old.changes}
                self.findings |= {tuple(finding.changes): finding for finding in findings}
        if self._count < MOST_SAMPLES and self._interval < LAST_LOOK:
            self._interval *= 2
        else:
            self._collector, self._count, self._window_start = Collector(), 0, self._latest

    def statuses(self) -> list[Status]:
        level = (Level.WARN, Level.WARN, Level.ERROR)[self.harm]
        text = " ".join(map(str, self.findings.values()))
        return [
            Status("set-up", level, text, {}) if text else Status("set-up", Level.OK, "no fault found", {})
        ]
