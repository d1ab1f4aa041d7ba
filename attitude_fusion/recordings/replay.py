"""Runs samples through the pipeline as fast as they can be read."""

from collections.abc import Iterable, Iterator
from itertools import islice

from attitude_fusion.estimation.estimate_block import EstimateBlock
from attitude_fusion.estimation.solution import Estimate, Row
from attitude_fusion.kernel.sample_block import SampleBlock, block_of
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.recording import BLOCK_LENGTH
from attitude_fusion.samples import Sample

Events = Iterable[tuple[str, Sample] | tuple[str, Sample, int]]  # source, sample and time of arrival


def estimate_blocks(pipeline: Pipeline, blocks: Iterable[SampleBlock]) -> Iterator[EstimateBlock]:
    """A pipeline that was made with `smooth` gives a single block, at the end."""
    found = EstimateBlock()
    for block in blocks:
        pipeline.feed_block(block, found)
        if found.solutions and not pipeline.smooth:
            yield found
            found = EstimateBlock()
    pipeline.gather(pipeline.flush(), found)
    first = 0
    for estimator in pipeline.estimators:
        from attitude_fusion.estimation.smoothing.output import smooth

        if rows := range(first, first := first + estimator.frames):
            smooth(found, rows, estimator.navigators())
    if found.solutions:
        yield found


def estimates(pipeline: Pipeline, events: Events) -> Iterator[Estimate]:
    for event in events:
        yield from pipeline.feed(*event)
    yield from pipeline.flush()


def attitude_rows(pipeline: Pipeline, events: Events) -> Iterator[Row]:
    """They are smoothed if the pipeline was made so."""
    remaining = iter(events)
    batches = iter(lambda: list(islice(remaining, BLOCK_LENGTH)), [])
    return (row for block in estimate_blocks(pipeline, map(block_of, batches)) for row in block.rows())
