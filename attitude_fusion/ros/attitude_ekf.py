"""The node that runs the filter, and with `composed` every stage before it as well."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from attitude_fusion.estimation.estimator import Estimate
from attitude_fusion.messages import names
from attitude_fusion.messages.outputs import OUTPUT_TYPES, Outputs
from attitude_fusion.parameters.building import input_topics
from attitude_fusion.parameters.nodes import EKF
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.ros.stage_node import StageNode
from attitude_fusion.status import Status, aid_status, filter_status, imu_status


class EkfNode(StageNode):
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        super().__init__("attitude_ekf", parameters, EKF)
        settings = self.settings
        self._pipeline = pipeline = Pipeline(settings, self.mounts)
        self._outputs = Outputs(settings.frames)
        self._publishers_by_topic = {
            topic: self.advertise(topic, OUTPUT_TYPES[topic]) for topic in self._outputs.topics
        }
        self._latest: Estimate | None = None
        self.follow_mounts()
        # The aids come first, so that one which arrives with an IMU sample is not late for it.
        for source, topic in sorted(
            input_topics(settings).items(), key=lambda item: item[0] in settings.imus
        ):
            sensor = settings.imu.get(source) or settings.compass.get(source)
            if source.partition(".")[0] not in settings.imus or self.own["composed"]:
                take = self._publishing(partial(pipeline.feed, source))
                needs_mount = sensor is not None and sensor.rotation is None
                self.add_input(topic, names.types_of(source, settings.imus), take, needs_mount=needs_mount)
            elif settings.method != 1 and source in settings.imus:
                take = self._publishing(partial(pipeline.feed_preprocessed, source))
                self.add_input(names.preprocessed_topic(source), (names.IMU,), take)
        if settings.method == 1 and not self.own["composed"]:
            self.add_input(names.FUSED_TOPIC, (names.IMU,), self._publishing(pipeline.feed_fused))

    def statuses(self) -> list[Status]:
        has_array = self.own["composed"] or self.settings.method != 1
        imus = map(imu_status, self._pipeline.array.healths if has_array else [])
        return [filter_status(self._latest), *imus, *map(aid_status, self._pipeline.estimator.aid_statuses())]

    def _publishing(self, feed: Callable[[Any], list[Estimate]]) -> Callable[[Any], None]:
        def take(sample: Any) -> None:
            for estimate in feed(sample):
                self._latest = estimate
                self._outputs.update(estimate)
                for topic, publisher in self._publishers_by_topic.items():
                    if topic == names.ATTITUDE_TOPIC or publisher.get_subscription_count():
                        publisher.publish(self._outputs.encode(topic))

        return take
