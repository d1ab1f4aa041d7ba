"""Runs samples through the pipeline as fast as they can be read."""

from collections.abc import Iterable, Iterator

from attitude_fusion.estimation.estimator import Estimate, Row
from attitude_fusion.estimation.smoothed_output import SmoothedOutput
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.samples import Sample

Events = Iterable[tuple[str, Sample] | tuple[str, Sample, int]]  # source, sample and time of arrival


def estimates(pipeline: Pipeline, events: Events) -> Iterator[Estimate]:
    for event in events:
        yield from pipeline.feed(*event)
    yield from pipeline.flush()


def filtered_rows(pipeline: Pipeline, events: Events) -> Iterator[Row]:
    return (estimate.row for estimate in estimates(pipeline, events))


def smoothed_rows(pipeline: Pipeline, events: Events) -> Iterator[Row]:
    return smoothed(pipeline, estimates(pipeline, events))


def smoothed(pipeline: Pipeline, stream: Iterable[Estimate]) -> Iterator[Row]:
    """`stream` comes from the pipeline as it is read. The pipeline must have been made with `smooth`."""
    output, estimator, last = SmoothedOutput(), pipeline.estimator, -1
    for estimate in stream:
        if estimate.t < last:  # time started over, and the filter with it
            yield from output.rows(estimator.navigators)
            output, estimator = SmoothedOutput(), pipeline.estimator
        last = estimate.t
        output.add(estimate)
    yield from output.rows(estimator.navigators)
