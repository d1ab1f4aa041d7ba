"""Lets other outputs look on while a replay runs, at no cost to a replay without them."""

from collections.abc import Callable, Iterable, Iterator

from attitude_fusion.estimation.estimate_block import EstimateBlock
from attitude_fusion.estimation.solution import Estimate, Row
from attitude_fusion.kernel.samples import NEVER
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.samples import Sample


class WatchedPipeline(Pipeline):
    def __init__(self, settings: Settings, mounts: Mounts, *, smooth: bool = False) -> None:
        super().__init__(settings, mounts, smooth=smooth)
        self.watchers: list[Callable[[Estimate], None]] = []
        self.gap_watchers: list[Callable[[Estimate], None]] = []  # of what stands in while no IMU speaks
        self.input_watchers: list[Callable[[str, Sample, int], object]] = []  # source, sample and arrival

    def feed(self, source: str, raw: Sample, arrival: int = NEVER) -> list[Estimate]:
        for watch in self.input_watchers:
            watch(source, raw, raw.t if arrival == NEVER else arrival)
        estimates = self._show(super().feed(source, raw, arrival))
        if self.gap_watchers and (reckoned := self.reckoned(source)):
            for watch_gap in self.gap_watchers:
                watch_gap(reckoned)
        return estimates

    def flush(self) -> list[Estimate]:
        return self._show(super().flush())

    def _show(self, estimates: list[Estimate]) -> list[Estimate]:
        for estimate in estimates:
            for watch in self.watchers:
                watch(estimate)
        return estimates


def watched_blocks(blocks: Iterable[EstimateBlock], watch: Callable[[Row], None]) -> Iterator[EstimateBlock]:
    for block in blocks:
        for row in block.rows():
            watch(row)
        yield block
