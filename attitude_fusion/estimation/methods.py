"""The three places where redundant IMUs can meet."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import deepcopy

from attitude_fusion.estimation.lane import Lane
from attitude_fusion.samples import AidSample, ArrayFrame, ImuSample

Aids = Sequence[tuple[str, AidSample]]


class Method(ABC):
    def __init__(self, lane: Lane) -> None:
        self.lanes = [lane]

    @abstractmethod
    def step(self, frames: Sequence[ArrayFrame], aids: Aids) -> None: ...


class FuseSamples(Method):
    """Method 1: one filter on the weighted mean of the IMUs."""

    def step(self, frames: Sequence[ArrayFrame], aids: Aids) -> None:
        self.lanes[0].step([frame.fused for frame in frames], aids)


class FusePredictions(Method):
    """Method 2: each IMU predicts from the shared state, and the predictions meet before the update."""

    def step(self, frames: Sequence[ArrayFrame], aids: Aids) -> None:
        self.lanes[0].step([frame.fused for frame in frames], aids, list(_streams(frames).values()))


class FuseFilters(Method):
    """Method 3: a whole filter per IMU. They meet only in the output."""

    def __init__(self, lane: Lane) -> None:
        super().__init__(lane)
        self._lane_of: dict[int, Lane] = {}

    def step(self, frames: Sequence[ArrayFrame], aids: Aids) -> None:
        streams = _streams(frames) or {-1: [frame.fused for frame in frames]}
        # An IMU that joins, or returns, takes up from a filter that kept running.
        self._lane_of = {imu: self._lane_of.get(imu) or deepcopy(self.lanes[0]) for imu in streams}
        self.lanes = list(self._lane_of.values())
        for imu, samples in streams.items():
            self._lane_of[imu].step(samples, aids)


METHODS: dict[int, type[Method]] = {1: FuseSamples, 2: FusePredictions, 3: FuseFilters}


def _streams(frames: Sequence[ArrayFrame]) -> dict[int, list[ImuSample]]:
    """The samples of each IMU that took part in a step. The fused sample fills in where one is missing."""
    streams = {}
    for imu, own in enumerate(zip(*(frame.members for frame in frames), strict=True)):
        known = next(filter(None, own), None)
        if known:
            streams[imu] = [
                sample
                or frame.fused._replace(
                    gyro_variance=known.gyro_variance, accel_variance=known.accel_variance
                )
                for sample, frame in zip(own, frames, strict=True)
            ]
    return streams
