"""The inspection, run on a node's latest samples. It changes no setting: it warns, and tells of the harm."""

from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor

from attitude_fusion.errors import Harm
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.inspection.evidence import Collector, Evidence, Track
from attitude_fusion.inspection.finding import Finding
from attitude_fusion.inspection.set_up import MOUNT_CHECKS, SENSOR_CHECKS
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.samples import SECOND, Sample
from attitude_fusion.status import Level, Status

# The interval doubles, as a set-up does not change in a run.
FIRST_LOOK, LAST_LOOK = 15 * SECOND, 240 * SECOND
MOST_SAMPLES = 60_000  # in one look: 4 MB


class LiveInspection:
    """A finding stands once it is made, since the motion that showed it may not come again.

    `relayed` are IMUs that another node has already converted, so that their parameters cannot be named here.
    """

    def __init__(self, settings: Settings, mounts: Mounts, relayed: Collection[str] = ()) -> None:
        self._settings, self._mounts, self._relayed = settings, mounts, relayed
        self._collector, self._count = Collector(), 0
        self._waiting: list[tuple[str, Sample, int]] = []
        self._start = self._latest = 0
        self._interval = FIRST_LOOK
        self._findings: dict[tuple[str, ...], Finding] = {}
        self._worker = ThreadPoolExecutor(1)  # a look takes longer than the output may wait
        self._looking: Future[list[Finding]] | None = None

    def add(self, source: str, sample: Sample, arrival: int) -> None:
        self._waiting.append((source, sample, arrival))  # they cost far less a second's worth at a time

    def look(self) -> Status:
        """Collects the result of the last look, and starts the next if it is due."""
        waiting, self._waiting = self._waiting, []
        for event in waiting[: MOST_SAMPLES - self._count]:
            self._collector.add(*event)
            self._count += 1
        if waiting:
            self._start, self._latest = self._start or waiting[0][2], waiting[-1][2]
        if self._looking and self._looking.done():
            self._adopt(self._looking.result())
            self._looking = None
        if not self._looking and abs(self._latest - self._start) >= self._interval:
            tree = MountTree.copy_of(self._mounts.tree)
            self._looking = self._worker.submit(self._find, tree, self._collector.tracks())
            if self._count < MOST_SAMPLES and self._interval < LAST_LOOK:
                self._interval *= 2
            else:
                self._collector, self._count, self._start = Collector(), 0, 0
        if not self._findings:
            return Status("set-up", Level.OK, "no fault found", {})
        level = Level.ERROR if self._mounts.notices.harm is Harm.ATTITUDE else Level.WARN
        return Status("set-up", level, " ".join(map(self._advice, self._findings.values())), {})

    def _find(self, tree: MountTree, tracks: dict[str, Track]) -> list[Finding]:
        evidence = Evidence(self._settings, tree, tracks)
        findings: list[Finding] = []
        for check in (*SENSOR_CHECKS, *MOUNT_CHECKS):
            findings += check(evidence)
            if any(finding.harm for finding in findings):  # the later checks rely on this one
                break
        return findings

    def _adopt(self, findings: list[Finding]) -> None:
        if findings:  # a decided finding replaces the list of choices that came before it
            self._findings = {key: old for key, old in self._findings.items() if old.changes}
        notices = self._mounts.notices
        for finding in findings:
            self._findings[tuple(finding.changes)] = finding
            notices.say(f"set-up {finding.changes}", self._advice(finding))
        notices.harm = max((finding.harm for finding in self._findings.values()), default=Harm.NONE)

    def _advice(self, finding: Finding) -> str:
        if any(name.partition(".")[0] in self._relayed for name in finding.changes):
            return f"{finding.why}. Run 'attitude_fusion doctor' for the parameter that puts it right."
        return str(finding)
