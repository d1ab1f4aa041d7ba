# Compiled by Cython.
"""The filter node's work for each sample: into the pipeline, and its estimates onto the topics."""

from typing import Any

from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.inspection.tape import Tape
from attitude_fusion.outputs.topics import Outputs
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.samples import SECOND

KEEPING_PERIOD = SECOND // 25  # of the pose that a respawned node carries on from


class Publishing:
    def __init__(self, outputs: Outputs, memory: Any) -> None:
        """`memory` is an `OdomMemory`."""
        self.senders: dict[str, Any] = {}  # of the topics that are wanted
        self.latest: Estimate | None = None
        self._outputs, self._memory, self._kept = outputs, memory, 0

    def publish(self, estimate: Estimate) -> None:
        if self.latest is None:
            self._memory.resume(self._outputs.odometry, estimate)
        self.latest = estimate
        if self._outputs.update(estimate):
            self._send(estimate.t)

    def stand_in(self, reckoned: Estimate) -> None:
        if self._outputs.stand_in(reckoned):
            self._send(reckoned.t)

    def _send(self, t: int) -> None:
        for topic, send in self.senders.items():
            data = self._outputs.encode(topic)
            if data:
                send(data)
        if abs(t - self._kept) >= KEEPING_PERIOD:
            self._kept = t
            self._memory.keep(t, self._outputs.plan.pose_odom_base)


class Source:
    """Takes the samples of one input. `feed` gives their estimates, and `tape` keeps them for inspection."""

    def __init__(self, name: str, feed: Any, tape: Tape, publishing: Publishing) -> None:
        self._name, self._feed, self._tape, self._publishing = name, feed, tape, publishing
        self.reckoner: Pipeline | None = None  # if the input stands in for silent IMUs

    def __call__(self, sample: Any, arrival: int) -> None:
        estimate: Estimate
        self._tape.add(self._name, sample, arrival)
        for estimate in self._feed(self._name, sample, arrival):
            self._publishing.publish(estimate)
        reckoned: Estimate | None = None if self.reckoner is None else self.reckoner.reckoned(self._name)
        if reckoned is not None:
            self._publishing.stand_in(reckoned)
