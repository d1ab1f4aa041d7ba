"""The one place where the scoreboard meets the product. It sees no reference and no recording's name."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import numpy as np

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.estimation.estimate_block import EstimateBlock
from attitude_fusion.kernel.integers import Integers
from attitude_fusion.kernel.layout import POSITION
from attitude_fusion.kernel.sample_block import Column, SampleBlock
from attitude_fusion.messages.decoding import Reader
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.collection import seldom_collected
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.recording import Message, Recording, Topic
from attitude_fusion.recordings.replay import estimate_blocks
from attitude_fusion.sensors.codec import decode, decode_table

from .metrics import Result
from .streams import Array, Streams

LEAST_INNOVATIONS = 10  # for a median


class StreamRecording(Recording):
    def __init__(self, streams: Streams) -> None:
        super().__init__(Path("recording"))
        self._streams = streams
        self._blocks: dict[tuple[str, ...], SampleBlock] = {}
        self.topics = {topic: Topic(stream.type, len(stream)) for topic, stream in streams.items()}

    def messages(self, topics: Collection[str], readers: Mapping[str, Reader] = {}) -> Iterator[Message]:
        rows = []
        for topic in self._streams.keys() & set(topics):
            s = self._streams[topic]
            rows += zip(s.order.tolist(), [topic] * len(s), s.arrival.tolist(), s.messages, strict=True)
        return self._decoded((row[1:] for row in sorted(rows)), readers)

    def blocks(self, readers: Mapping[str, Reader]) -> Iterator[SampleBlock]:
        if tuple(readers) not in self._blocks:
            streams = [self._streams[topic] for topic in readers]
            columns = [
                decode_table(reader, s.messages)
                or Column([decode(s.type, m, reader=reader) for m in s.messages])
                for s, reader in zip(streams, readers.values(), strict=True)
            ]
            order = np.argsort(np.concatenate([s.order for s in streams]))
            owners = np.repeat(np.arange(len(streams)), list(map(len, streams)))[order]
            arrivals = np.concatenate([s.arrival for s in streams])[order]
            self._blocks[tuple(readers)] = SampleBlock(
                list(readers), columns, Integers(owners), Integers(arrivals)
            )
        yield self._blocks[tuple(readers)]


def plan_of(streams: Streams) -> Plan:
    """As `attitude_fusion replay` makes it with no options, inspection included."""
    return Plan(StreamRecording(streams), Configuration())


@seldom_collected()
def replay(plan: Plan, *, smooth: bool = False) -> Result:
    pipeline = Pipeline(plan.settings, plan.mounts(), smooth=smooth)
    parts = [_arrays_of(block) for block in estimate_blocks(pipeline, plan.blocks())]
    plan.check_yield(sum(len(part[0]) for part in parts))
    t, quaternion, covariance, position, position_variance = map(np.concatenate, zip(*parts, strict=True))
    aids = [aid for aid in pipeline.estimator.aid_statuses() if aid.residuals >= LEAST_INNOVATIONS]
    ratios = {"compass" if a.name.startswith("compass") else a.name: a.innovation_ratio() for a in aids[::-1]}
    return Result(t, quaternion, covariance, position, position_variance, ratios)


def _arrays_of(block: EstimateBlock) -> tuple[Array, ...]:
    t, steps, owners = block.stamps.array / 1e9, block.steps(), block.owners.array
    moving = block.motions().array[:, :3]
    position = np.where(np.isnan(moving), steps["position"][owners], moving)  # as `odometry` holds it
    variance = np.array(
        [s.covariance.trace(POSITION, 2) if s.has_velocity else np.inf for s in block.solutions]
    )
    return t, block.rotations(), steps["covariance"][owners], position, variance[owners]
