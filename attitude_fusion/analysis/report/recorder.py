"""Looks on while a recording is replayed, and then writes its report."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from attitude_fusion.analysis.doctor.examination import Examination
from attitude_fusion.analysis.doctor.problems import find_problems
from attitude_fusion.analysis.report.page import write_report
from attitude_fusion.analysis.report.timeline import Timeline
from attitude_fusion.errors import Remark
from attitude_fusion.estimation.estimate_block import EstimateBlock
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.recordings.watching import WatchedPipeline, watched_blocks


class ReportRecorder:
    def __init__(self, plan: Plan, pipeline: WatchedPipeline, ignored: Collection[str] = ()) -> None:
        self._timeline, self._examination = Timeline(pipeline), Examination.of(plan, pipeline, ignored)
        streams = self._examination.streams
        pipeline.input_watchers.append(
            lambda source, raw, at: streams[source].add(at, raw) if source in streams else None
        )

    def watch(self, blocks: Iterable[EstimateBlock]) -> Iterator[EstimateBlock]:
        return watched_blocks(blocks, self._timeline.add_row)

    def write(
        self, path: Path, title: str, notices: list[str], comparison: tuple[Attitudes, Attitudes] | None
    ) -> None:
        examination, timeline = self._examination, self._timeline
        examination.attitudes = timeline.count
        examination.said = [text for text in notices if text not in examination.bag.losses.values()]
        remarks = [text for text in notices if isinstance(text, Remark)]
        write_report(
            path,
            title,
            timeline,
            find_problems(examination),
            remarks,
            comparison,
            smooth=timeline.pipeline.smooth,
        )
