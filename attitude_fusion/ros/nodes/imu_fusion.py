"""The node that combines the preprocessed IMUs into one, for method 1."""

import time
from collections.abc import Mapping
from functools import partial
from typing import Any

from attitude_fusion.kernel.types import ZERO
from attitude_fusion.messages import names
from attitude_fusion.messages.encoding import encode_vector
from attitude_fusion.messages.imu import RelayWriter
from attitude_fusion.messages.members import encode_members
from attitude_fusion.parameters.nodes import STAGE
from attitude_fusion.pipeline import Fusion
from attitude_fusion.redundancy.health import State
from attitude_fusion.redundancy.health_text import text_of
from attitude_fusion.ros.runtime.inputs import NODE_WAIT
from attitude_fusion.ros.runtime.stage_node import StageNode
from attitude_fusion.ros.view import HealthView
from attitude_fusion.samples import SECOND, ImuSample, VectorSample
from attitude_fusion.status import Status, imu_status

BIAS_PERIOD = SECOND // 5


class FusionNode(StageNode):
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        super().__init__("imu_fusion", parameters, STAGE)
        self._fusion = Fusion(self.settings, self.notices)
        if len(self.settings.imus) > 1:
            self._send_members = self.add_relay(names.MEMBERS_TOPIC, names.NUMBERS)
        self._writer = RelayWriter()
        self._send = self.add_relay(names.FUSED_TOPIC)
        self._send_bias = self.add_relay(names.FUSED_BIAS_TOPIC, names.VECTOR)
        self._bias_sent = VectorSample(0, ZERO)
        self._view: HealthView | None = None
        self._told: tuple[int, list[State]] = 0, []
        for name in self.settings.imus:
            self.add_relayed_input(names.preprocessed_topic(name), partial(self._take, name))

    def statuses(self) -> list[Status]:
        return list(map(imu_status, self._fusion.array.healths)) if self._tells_health() else []

    def do_chores(self, now: float) -> None:
        super().do_chores(now)
        if self._tells_health():
            self._view = self._view or HealthView(self)
            self._view.do_chores(now, self._fusion.array.healths)

    def _tells_health(self) -> bool:
        """Of several IMUs, the filter's node does, since it also knows the aids' verdict."""
        if len(self.settings.imus) == 1:
            return True
        has_waited = time.monotonic() - self._started > NODE_WAIT
        return has_waited and not self.count_subscribers(self.resolve_topic_name(names.MEMBERS_TOPIC))

    def _news_of_health(self, t: int) -> str:
        healths = self._fusion.array.healths
        states = [health.state for health in healths]
        if states == self._told[1] and abs(t - self._told[0]) < BIAS_PERIOD:
            return ""
        self._told = t, states
        return text_of(healths)

    def _take(self, name: str, sample: ImuSample, arrival: int) -> None:
        for frame in self._fusion.feed(name, sample, arrival):
            bias = VectorSample(frame.fused.t, frame.accel_bias, frame.fused.frame)
            # It goes out ahead of the first sample that it applies to, and again for a late subscriber.
            if bias.vector != self._bias_sent.vector or abs(bias.t - self._bias_sent.t) > BIAS_PERIOD:
                self._bias_sent = bias
                self._send_bias(encode_vector(bias.t, bias.frame, bias.vector))
            if frame.members is not None:
                self._send_members(
                    encode_members(frame, frame.members, self.inbox.origin, self._news_of_health(bias.t))
                )
            self._send(self._writer.message(frame.fused, self.inbox.origin))
