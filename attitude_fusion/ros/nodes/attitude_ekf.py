"""The node that runs the filter, and with `composed` every stage before it as well."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from math import hypot
from typing import Any

from std_srvs.srv import Trigger

from attitude_fusion.configuration.building import input_topics
from attitude_fusion.errors import InputError
from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.inspection.live import LiveInspection
from attitude_fusion.messages import names
from attitude_fusion.outputs.topics import OUTPUT_TYPES, Outputs
from attitude_fusion.parameters.nodes import EKF
from attitude_fusion.parameters.settings import ImuSettings
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.calibration_writer import calibration_path, save_learned
from attitude_fusion.ros.map_link import MapLink
from attitude_fusion.ros.odom_memory import OdomMemory
from attitude_fusion.ros.publishing import Publishing, Source
from attitude_fusion.ros.runtime.inbox import MOST_WAITING
from attitude_fusion.ros.runtime.raw_node import sender
from attitude_fusion.ros.runtime.stage_node import StageNode
from attitude_fusion.ros.tf_link import TfLink
from attitude_fusion.ros.view import HealthView, VehicleView
from attitude_fusion.samples import ImuSample, RelayedFrame, VectorSample
from attitude_fusion.sensors.registry import inputs
from attitude_fusion.sensors.sensor import imu_reading
from attitude_fusion.status import Status, filter_status, map_statuses

FUSED = "fused IMU"


class EkfNode(StageNode):
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        super().__init__("attitude_ekf", parameters, EKF)
        settings = self.settings
        streams = {name: names.preprocessed_topic(name) for name in settings.imus}
        if self.own["composed"]:
            streams = {}
        elif settings.method == 1:
            streams = {FUSED: names.FUSED_TOPIC}
            settings = replace(settings, fused_upstream=settings.imus)
        if streams:  # other nodes have the IMUs' settings and calibrations, perhaps on other hosts
            rider = next((e.topic for e in inputs(settings).values() if e.channel.may_be_imu), "")
            shared = settings.imu.get(imu_reading(settings, rider) or "", ImuSettings())
            relayed = ImuSettings(
                topic=shared.topic, rotation=shared.rotation
            )  # for an input that shares its topic
            settings = replace(settings, imus=tuple(streams), imu=dict.fromkeys(streams, relayed))
        self._pipeline = pipeline = Pipeline(settings, self.mounts)
        self._outputs = Outputs(pipeline.robot)
        self._outlets = {
            topic: self.advertise(topic, kind, self.output_qos)
            for topic, kind in OUTPUT_TYPES.items()
            if not self._is_input(topic)
        }
        self._tf = TfLink(self, self._outputs.plan, self.mounts.tree)
        self._map = MapLink(self, pipeline)
        self._memory = OdomMemory(self.get_fully_qualified_name(), self.notices)
        self._publishing = Publishing(self._outputs, self._memory)
        self._publishing.senders = {topic: sender(outlet) for topic, outlet in self._outlets.items()}
        self._vehicle_view = VehicleView(self)
        # Of a single IMU, imu_fusion knows all that there is to know.
        self._health_view = None if len(settings.fused_upstream) == 1 else HealthView(self)
        self.create_service(Trigger, "~/reset", self._reset)
        self.create_service(Trigger, "~/save_calibration", self._save_calibration)
        self.follow_mounts(self._tf.hear)
        self._inspection = LiveInspection(settings, self.mounts, streams, self.given)
        self._biases: deque[VectorSample] = deque(maxlen=MOST_WAITING)
        for each in pipeline.inputs.values():
            if each.source not in streams:
                stands_in = (
                    each.device in pipeline.devices and pipeline.devices[each.device].sensor.is_odometer
                )
                self.add_input(
                    each.topic,
                    each.channel.readers,
                    self._source(each.source, pipeline.feed, stands_in),
                    patience=0.0 if each.source in settings.imus else None,
                    needs_mount=each.channel.is_oriented and settings.of_device(each.device).rotation is None,
                    stands_in=stands_in,
                )
        for name, topic in streams.items():
            self.add_relayed_input(topic, self._source(name, self._feed_relayed))
        if FUSED in streams:
            self.listen(names.FUSED_BIAS_TOPIC, names.VECTOR, self._biases.append, self.input_qos)

    def statuses(self) -> list[Status]:
        robot = self._pipeline.robot
        return [
            filter_status(self._publishing.latest),
            *self._pipeline.statuses(),
            *map_statuses(robot.map, robot.has_datum),
            self._inspection.look(),
        ]

    def do_chores(self, now: float) -> None:
        super().do_chores(now)
        if latest := self._publishing.latest:
            self._vehicle_view.do_chores(now, latest, self._outputs.plan.pose_in_map(), self._pipeline)
        if self._health_view and (self._pipeline.upstream_healths or FUSED not in self._pipeline.imus):
            self._health_view.do_chores(now, self._pipeline.healths)
        self._publishing.senders = {
            topic: sender(outlet)
            for topic, outlet in self._outlets.items()
            if topic == names.ATTITUDE_TOPIC or outlet.get_subscription_count()
        } | self._tf.senders(now)

    def stop_on_purpose(self) -> None:
        self._memory.forget()

    def _is_input(self, output: str) -> bool:
        """Some drivers publish on imu/data, and the filter must never read its own output."""
        resolved = self.resolve_topic_name(output)
        if resolved not in map(self.resolve_topic_name, input_topics(self.settings).values()):
            return False
        self.notices.say(output, f"{resolved} is an input, so the output of that name is switched off.")
        return True

    def _source(
        self, name: str, feed: Callable[[str, Any, int], list[Estimate]], stands_in: bool = False
    ) -> Source:
        source = Source(name, feed, self._inspection.tape, self._publishing)
        source.reckoner = self._pipeline if stands_in else None
        return source

    def _feed_relayed(self, name: str, sample: ImuSample | RelayedFrame, arrival: int) -> list[Estimate]:
        biases = self._biases
        # A bias waits for the sample of its stamp, unless time has started over since.
        while biases and (biases[0].t <= sample.t or biases[0].t > biases[-1].t):
            bias = biases.popleft().vector
            if hypot(*bias) < STANDARD_GRAVITY:  # which NaN is not
                self._pipeline.array.upstream_bias = bias
        return self._pipeline.feed_preprocessed(name, sample, arrival)

    def _save_calibration(self, _: Any, response: Any) -> Any:
        said = []
        try:
            for name, fit in self._pipeline.learned_calibrations().items():
                path = calibration_path(name, self.settings.of_device(name).calibration_file)
                said.append(save_learned(name, fit, path))
            response.success = True
        except (InputError, OSError) as error:
            said.append(str(error))
        response.message = "\n".join(said)
        return response

    def _reset(self, _: Any, response: Any) -> Any:
        self._pipeline.reset()
        self._vehicle_view.trail.clear()
        response.success, response.message = True, "The filter starts afresh; odom carries on without a jump."
        return response
