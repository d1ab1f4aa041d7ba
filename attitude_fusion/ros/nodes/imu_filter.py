"""The node that stands in for imu_filter_madgwick: its topics and parameters around our estimator."""

from collections.abc import Mapping
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.qos import QoSProfile

from attitude_fusion.configuration.building import build_settings
from attitude_fusion.errors import InputError
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import read_whole_imu
from attitude_fusion.parameters.nodes import IMU_FILTER
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.ros.drop_in import FROM_ENU, DropIn
from attitude_fusion.ros.runtime.declaration import declare, given_parameters
from attitude_fusion.ros.runtime.raw_node import sender
from attitude_fusion.ros.runtime.sensor_node import SensorNode
from attitude_fusion.status import Status, filter_status

_QOS = QoSProfile(depth=5)
_UNUSED = ("gain", "zeta")
_CHANGEABLE = (*_UNUSED, "mag_bias_x", "mag_bias_y", "mag_bias_z", "orientation_stddev")


class ImuFilterNode(SensorNode):
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        super().__init__("imu_filter_madgwick", parameters)
        given = given_parameters(self)
        self._own = own = declare(self, IMU_FILTER, given, _CHANGEABLE)
        self._explain(given)
        self.add_on_set_parameters_callback(self._change)
        settings = build_settings({"imu.rotation": ZERO, "mag.rotation": ZERO, "mag.check_strength": False})
        self._pipeline = Pipeline(settings, Mounts(settings.frames.base, self.notices))
        send = sender(self.advertise(names.IMU_TOPIC, names.IMU, _QOS))
        self._work = work = DropIn(own, self._pipeline, send, self.resolve_topic_name("imu/mag"))
        self._tf = self.advertise("/tf", names.TF) if own["publish_tf"] else None
        work.send_tf = sender(self._tf) if self._tf else None
        for name in ("filtered", "raw") if own["publish_debug_topics"] else ():
            work.send_angles[name] = self.advertise(f"imu/rpy/{name}", names.VECTOR, _QOS).publish
        self.add_input("imu/data_raw", {names.IMU: read_whole_imu}, work.take_imu, patience=0.0)
        if own["use_mag"]:
            self.add_input("imu/mag", self._pipeline.inputs["mag"].channel.readers, work.take_field)

    def statuses(self) -> list[Status]:
        return (
            [] if self._own["stateless"] else [filter_status(self._work.latest), *self._pipeline.statuses()]
        )

    def do_chores(self, now: float) -> None:
        self._work.do_chores(now)
        if self._tf and self.inbox.is_under_way:
            self._work.send_tf = sender(self._tf) if self._tf.get_subscription_count() else None
        super().do_chores(now)

    def _explain(self, given: Mapping[str, Any]) -> None:
        own, log = self._own, self.get_logger()
        if own["world_frame"] not in FROM_ENU:
            log.error(f"'world_frame' is '{own['world_frame']}', but must be enu, ned or nwu; using enu.")
            own["world_frame"] = "enu"
        if own["constant_dt"] < 0.0:
            log.error("'constant_dt' is negative; using the stamps.")
            own["constant_dt"] = 0.0
        if unknown := sorted(set(given) - set(IMU_FILTER)):
            self.notices.say("unknown", f"Ignoring parameters that this node lacks: {', '.join(unknown)}.")
        self._note_unused(given)

    def _note_unused(self, given: Mapping[str, Any]) -> None:
        if any(name in given for name in _UNUSED):
            self.notices.remark("unused", "'gain' and 'zeta' are not used: this filter finds its own gains.")

    def _change(self, parameters: list[Any]) -> Any:
        try:
            changed = {
                p.name: IMU_FILTER[p.name].check(p.name, p.value) for p in parameters if p.name in _CHANGEABLE
            }
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._own |= changed
        self._note_unused(changed)
        return SetParametersResult(successful=True)
