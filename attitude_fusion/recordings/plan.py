"""Prepares a recording for replay: finds its sensors, and inspects how they are set up."""

from collections import Counter
from collections.abc import Collection, Iterator
from copy import copy
from functools import partial
from itertools import chain, islice
from typing import Any

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import InputError, Notices
from attitude_fusion.inspection.evidence import Collector, Evidence
from attitude_fusion.inspection.judge import Judge
from attitude_fusion.inspection.set_up import inspect
from attitude_fusion.kernel.sample_block import SampleBlock, block_of
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Reader
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.recordings import discovery
from attitude_fusion.recordings.recording import BLOCK_LENGTH, Recording
from attitude_fusion.samples import Sample
from attitude_fusion.sensors import registry
from attitude_fusion.sensors.sensor import Input, imu_reading

MOST_INSPECTED = 400_000  # messages: half an hour of one IMU at 200 Hz
LEAST_YIELD = 0.3  # of the IMU's samples: a topic with every message twice or thrice is still usable


class Plan:
    """Whatever the user left open is found from the recording. Only this may look ahead in it."""

    def __init__(
        self, recording: Recording, configuration: Configuration, ignored: Collection[str] = ()
    ) -> None:
        self.recording, self.notices = recording, Notices()
        types, given = discovery.usable_topics(recording, ignored), configuration.values
        survey = discovery.survey_of(recording, types, self.notices)
        self.found: dict[str, Any] = discovery.find_sensors(recording, survey, given, self.notices)

        def match() -> None:
            self.settings = configuration.settings(self.found)
            self.inputs = discovery.match_inputs(recording, types, self.settings, given, self.notices)

        match()
        for topic, each in self.inputs.items():
            stated = {f"{each.device}.{name}": v for name, v in recording.stated.get(topic, {}).items()}
            ordered = {f"{each.device}.{name}": v for name, v in recording.ordered.get(topic, {}).items()}
            configuration = Configuration(configuration.values | ordered, configuration.places)
            self.found |= stated
            self.notices.findings |= {name: value for name, value in stated.items() if name not in given}
        self.configuration, self.tree, collector = configuration, recording.mount_tree(), Collector()
        for block in self._inspected_blocks():
            collector.add_block(block)
        read_tf = partial(recording.transforms, "tf")
        self.discovered = self.settings, self.inputs  # with those that the inspection finds useless
        evidence = Evidence(configuration.settings(self.found), self.tree, collector.tracks())
        inspect(configuration, self.found, evidence, Judge(self.tree, self._inspected), read_tf, self.notices)
        match()
        discovery.name_the_rest(recording, types, self.discovered[1] | self.inputs, self.notices)

    @property
    def event_count(self) -> int:
        return sum(self.recording.topics[topic].count for topic in self.inputs)

    def blocks(self) -> Iterator[SampleBlock]:
        """Their columns are named by source."""
        topics, inputs = self.recording.topics, self.inputs
        readers: dict[str, Reader] = {t: each.channel.readers[topics[t].type] for t, each in inputs.items()}
        riders = self._riders()
        readers |= {
            topic: riders[each.source].channel.readers[names.IMU]
            for topic, each in inputs.items()
            if each.source in riders
        }
        for block in self.recording.kept_blocks(readers):
            named = block._replace(
                names=[inputs[topic].source if topic in inputs else "" for topic in block.names]
            )
            yield block_of(_with_riders(named.events(), riders)) if riders else named

    def _riders(self) -> dict[str, Input]:
        """The inputs that read an IMU's own messages, by that IMU."""
        shared = [each for each in registry.inputs(self.settings).values() if each.channel.may_be_imu]
        return {imu: each for each in shared if (imu := imu_reading(self.settings, each.topic))}

    def events(self) -> Iterator[tuple[str, Sample, int]]:
        """The source, sample and time of arrival of each message."""
        return chain.from_iterable(block.events() for block in self.blocks())

    def _inspected_blocks(self) -> Iterator[SampleBlock]:
        return islice(self.blocks(), MOST_INSPECTED // BLOCK_LENGTH + 1)

    def _inspected(self) -> Iterator[tuple[str, Sample, int]]:
        return chain.from_iterable(block.events() for block in self._inspected_blocks())

    def mounts(self) -> Mounts:
        return Mounts(self.settings.frames.base, self.notices, self.tree)

    def check_yield(self, attitudes: int) -> None:
        """A few attitudes from a long recording would pass for a result."""
        imus = {
            each.source: self.recording.topics[topic].count
            for topic, each in self.inputs.items()
            if each.source in self.settings.imus
        }
        if attitudes and attitudes >= LEAST_YIELD * min(imus.values()):
            return
        reasons = sum((self.notices.skipped.get(name, Counter()) for name in imus), Counter[str]())
        if not attitudes or reasons.total() > (1.0 - LEAST_YIELD) * min(imus.values()):
            why = f" ({reasons.most_common(1)[0][0]})" if reasons else ""
            amount = (
                f"only {attitudes} usable IMU samples of {min(imus.values())}"
                if attitudes
                else "no usable IMU sample"
            )
            raise InputError(
                f"{self.recording.path} holds {amount}{why}; check the IMU's driver, rate and units"
            )

    def take_notices(self) -> list[str]:
        return [*self.notices.take(), *self.recording.losses.values()]


def _with_riders(
    events: Iterator[tuple[str, Sample, int]], riders: dict[str, Input]
) -> Iterator[tuple[str, Sample, int]]:
    for source, sample, arrival in events:
        if source in riders:
            yield riders[source].source, copy(sample), arrival
        yield source, sample, arrival
