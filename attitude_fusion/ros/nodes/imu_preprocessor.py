"""The node that brings one IMU into the body frame."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from attitude_fusion.errors import InputError
from attitude_fusion.inspection.live import LiveInspection
from attitude_fusion.messages import names
from attitude_fusion.messages.imu import RelayWriter
from attitude_fusion.parameters.nodes import PREPROCESSOR
from attitude_fusion.pipeline import imu_preprocessor
from attitude_fusion.ros.runtime.stage_node import StageNode
from attitude_fusion.samples import ImuSample
from attitude_fusion.sensors import registry
from attitude_fusion.status import Status, skipped_statuses


class PreprocessorNode(StageNode):
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        super().__init__("imu_preprocessor", parameters, PREPROCESSOR)
        name = self.own["sensor"] or self.settings.imus[0]
        if name not in self.settings.imus:
            raise InputError(
                f"'sensor' is '{name}', but must be one of 'imus': {', '.join(self.settings.imus)}"
            )
        imu = self.settings.imu[name]
        self._stage = imu_preprocessor(self.settings, name, self.mounts)
        self._writer = RelayWriter()
        self._send = self.add_relay(names.preprocessed_topic(name))
        alone = replace(self.settings, imus=(name,), imu={name: imu}, aiding={})
        self._name, self._inspection = name, LiveInspection(alone, self.mounts, given=self.given)
        self.follow_mounts()
        if imu.temperature_topic:
            self.add_input(
                imu.temperature_topic,
                registry.IMU_TEMPERATURE.readers,
                lambda sample, _: self._stage.take_temperature(sample),
            )
        if imu.accel_topic:
            self.add_input(imu.accel_topic, registry.IMU.readers, self._take_accel)
        self.add_input(
            imu.topic, registry.IMU.readers, self._take, patience=0.0, needs_mount=imu.rotation is None
        )

    def statuses(self) -> list[Status]:
        return [self._inspection.look(), *skipped_statuses(self.notices)]

    def _take_accel(self, raw: ImuSample, arrival: int) -> None:
        self._inspection.tape.add(f"{self._name}.{registry.IMU_ACCEL.role}", raw, arrival)
        self._stage.intake.take_accel(raw, arrival)

    def _take(self, raw: ImuSample, arrival: int) -> None:
        self._inspection.tape.add(self._name, raw, arrival)
        for sample in self._stage.process(raw, arrival):
            self._send(self._writer.message(sample, self.inbox.origin))
