"""The inspection, run on a node's latest samples. It changes no setting: it warns, and tells of the harm."""

import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from threading import Thread
from typing import Any, TypeVar

from attitude_fusion.configuration.building import changed
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import Harm
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.inspection.evidence import Collector, Evidence, Track
from attitude_fusion.inspection.finding import LISTS, Finding
from attitude_fusion.inspection.judge import Judge
from attitude_fusion.inspection.set_up import findings_of
from attitude_fusion.inspection.tape import Tape, unpacked
from attitude_fusion.inspection.trial import Event
from attitude_fusion.parameters.settings import ImuSettings, Settings
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.samples import SECOND
from attitude_fusion.status import Level, Status

# The interval doubles, as a set-up does not change in a run.
FIRST_LOOK, LAST_LOOK = 15 * SECOND, 240 * SECOND
STINT = 0.0005  # s of work, and then of rest, in the thread that looks

T = TypeVar("T")


class LiveInspection:
    """A finding stands once it is made, since the motion that showed it may not come again.

    `relayed` gives the topics of IMUs that another node has converted, whose parameters cannot be named here.
    `given` are the parameters that the user set.
    """

    def __init__(
        self,
        settings: Settings,
        mounts: Mounts,
        relayed: Mapping[str, str] | None = None,
        given: Mapping[str, Any] | None = None,
    ) -> None:
        self._given = set(Configuration(dict(given or {})).given)
        if upstream := settings.fused_upstream:  # their mean is settled as far as each of them is
            keys = (
                {n.removeprefix(f"{imu}.") for n in self._given if n.startswith(f"{imu}.")}
                for imu in upstream
            )
            self._given |= {f"{settings.imus[0]}.{key}" for key in set.intersection(*keys)}
        self._mounts, self._relayed = mounts, relayed or {}
        # Their variances are the other node's, which may know of more noise than these settings do.
        converted = {n: ImuSettings(topic=topic, use_covariance=False) for n, topic in self._relayed.items()}
        self._settings = replace(settings, imu=settings.imu | converted)
        self.tape = Tape()
        self._interval = FIRST_LOOK
        self._findings: dict[tuple[str, ...], Finding] = {}
        self._looking: Future[list[Finding]] | None = None

    def look(self) -> Status:
        """Collects the result of the last look, and starts the next if it is due."""
        tape = self.tape
        tape.wind()
        if self._looking and self._looking.done():
            self._adopt(self._looking.result())
            self._looking = None
        if not self._looking and abs(tape.end - tape.start) >= self._interval:
            self._start_look()
            if not tape.is_full() and self._interval < LAST_LOOK:
                self._interval *= 2
            else:
                tape.erase()
        if not self._findings:
            return Status("set-up", Level.OK, "no fault found", {})
        level = Level.ERROR if self._mounts.notices.harm is Harm.ATTITUDE else Level.WARN
        return Status("set-up", level, " ".join(map(self._advice, self._findings.values())), {})

    def _start_look(self) -> None:
        tree, blocks = MountTree.copy_of(self._mounts.tree), self.tape.blocks.copy()
        judge = Judge(tree, partial(_events_of, blocks))
        # What was found before is taken as mended, so that it costs no further runs of the filter.
        mended = {n: v for f in self._findings.values() for n, v in f.changes.items() if n not in LISTS}
        self._looking = result = Future[list[Finding]]()

        def find() -> None:
            try:
                evidence = Evidence(changed(self._settings, mended), tree, _tracks_of(blocks))
                result.set_result([f for f, _ in findings_of(evidence, judge, {*self._given, *mended})])
            except Exception as error:
                result.set_exception(error)

        Thread(target=find, daemon=True).start()  # neither the output nor an exit may wait for it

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


def _tracks_of(blocks: list[bytes]) -> dict[str, Track]:
    collector = Collector()
    for block in _unhurried(map(unpacked, blocks)):
        collector.add_block(block)
    return collector.tracks()


def _events_of(blocks: list[bytes]) -> Iterator[Event]:
    return _unhurried(event for block in blocks for event in unpacked(block).events())


def _unhurried(items: Iterable[T]) -> Iterator[T]:
    """With pauses, since a busy thread keeps the node from the interpreter for 5 ms at a time."""
    resumed = time.monotonic()
    for item in items:
        yield item
        if time.monotonic() - resumed > STINT:
            time.sleep(STINT)
            resumed = time.monotonic()
