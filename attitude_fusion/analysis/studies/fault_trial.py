"""Runs samples through a pipeline, and notes what a user would see of a fault."""

from itertools import pairwise
from typing import NamedTuple

from attitude_fusion.analysis.scoring import attitudes_of
from attitude_fusion.estimation.solution import Row
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.replay import Events
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.samples import SECOND


class Trial(NamedTuple):
    attitudes: Attitudes
    longest_pause: float  # seconds of input between two outputs, after the first second
    named: dict[str, tuple[int, str]]  # when each IMU was first put out, and why


def run_trial(pipeline: Pipeline, events: Events) -> Trial:
    rows: list[Row] = []
    output_times: list[int] = []
    named: dict[str, tuple[int, str]] = {}
    for source, sample, *_ in events:
        estimates = pipeline.feed(source, sample)
        rows += [estimate.row() for estimate in estimates]
        if estimates:
            output_times.append(sample.t)
            for health in pipeline.healths:
                if health.failures:
                    named.setdefault(health.name, (sample.t, health.last_fault))
    pauses = [after - before for before, after in pairwise(output_times) if before > output_times[0] + SECOND]
    return Trial(attitudes_of(rows), max(pauses) / SECOND, named)
