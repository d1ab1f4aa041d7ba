"""The node that combines the preprocessed IMUs into one, for method 1."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from attitude_fusion.messages import names
from attitude_fusion.messages.encoding import encode_imu, encode_vector
from attitude_fusion.pipeline import Fusion
from attitude_fusion.ros.stage_node import StageNode
from attitude_fusion.ros.view import HealthView
from attitude_fusion.samples import ArrayFrame, ImuSample
from attitude_fusion.sensors import registry
from attitude_fusion.status import Status, imu_status


class FusionNode(StageNode):
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        super().__init__("imu_fusion", parameters, {})
        self._fusion = Fusion(self.settings, self.notices)
        self._output = self.advertise(names.FUSED_TOPIC, names.IMU)
        self._bias_output = self.advertise(names.FUSED_BIAS_TOPIC, names.VECTOR)
        self._latest: ArrayFrame | None = None
        self._view = HealthView(self)
        for name in self.settings.imus:
            self.add_input(names.preprocessed_topic(name), registry.IMU.readers, partial(self._take, name))

    def statuses(self) -> list[Status]:
        return list(map(imu_status, self._fusion.array.healths))

    def do_chores(self, now: float) -> None:
        super().do_chores(now)
        self._view.do_chores(now, self._fusion.array.healths)
        if frame := self._latest:
            self._bias_output.publish(encode_vector(frame.fused.t, frame.fused.frame, frame.accel_bias))

    def _take(self, name: str, sample: ImuSample, arrival: int) -> None:
        for frame in self._fusion.feed(name, sample, arrival):
            self._latest = frame
            self._output.publish(encode_imu(frame.fused))
