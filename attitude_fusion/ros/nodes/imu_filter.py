"""The node that stands in for imu_filter_madgwick: its topics and parameters around our estimator."""

import time
from collections import deque
from collections.abc import Mapping
from math import hypot, inf, pi, sqrt
from typing import Any, NamedTuple

from rcl_interfaces.msg import SetParametersResult
from rclpy.qos import QoSProfile

from attitude_fusion.configuration.building import build_settings
from attitude_fusion.errors import InputError
from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.estimation.yaw_reference import UNKNOWN_YAW_SD, YawReference
from attitude_fusion.geometry.wahba import compass_yaw, level_attitude
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.matrix3 import NOUGHT
from attitude_fusion.kernel.samples import NEVER, copy_at
from attitude_fusion.kernel.types import IDENTITY, ZERO, Matrix3, Quaternion, Vector
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import read_whole_imu
from attitude_fusion.messages.encoding import encode_vector
from attitude_fusion.messages.imu import WholeImu
from attitude_fusion.outputs.drop_in import DropInMessages
from attitude_fusion.outputs.pace import Pace
from attitude_fusion.parameters.nodes import IMU_FILTER
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.preprocessing.stamps import StampRepair
from attitude_fusion.ros.runtime.declaration import declare, given_parameters
from attitude_fusion.ros.runtime.raw_node import sender
from attitude_fusion.ros.runtime.sensor_node import SensorNode
from attitude_fusion.samples import SECOND
from attitude_fusion.status import Status, filter_status

MOST_HELD = 2000  # messages whose estimate is still to come
COMPASS_WAIT = 1.0  # s for which the first output waits for a heading
_QOS = QoSProfile(depth=5)
_FROM_ENU = {"enu": IDENTITY, "nwu": quaternion.about_z(-0.5 * pi), "ned": (0.0, sqrt(0.5), sqrt(0.5), 0.0)}
_UNUSED = ("gain", "zeta")
_CHANGEABLE = (*_UNUSED, "mag_bias_x", "mag_bias_y", "mag_bias_z", "orientation_stddev")


class _Output(NamedTuple):
    t: int
    imu: WholeImu
    rot_enu_imu: Quaternion
    covariance_enu: Matrix3
    has_north: bool


class ImuFilterNode(SensorNode):
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        super().__init__("imu_filter_madgwick", parameters)
        given = given_parameters(self)
        self._own = own = declare(self, IMU_FILTER, given, _CHANGEABLE)
        self._explain(given)
        self.add_on_set_parameters_callback(self._change)
        settings = build_settings({"imu.rotation": ZERO, "mag.rotation": ZERO, "mag.check_strength": False})
        self._pipeline = Pipeline(settings, Mounts(settings.frames.base, self.notices))
        self._stamps, self._t = StampRepair("imu", self.notices), 0
        self._held: deque[tuple[int, WholeImu]] = deque(maxlen=MOST_HELD)
        self._latest: Estimate | None = None
        self._field: Vector | None = None
        self._waiting: list[_Output] | None = [] if own["use_mag"] else None  # for the first heading
        self._wait_end = inf
        self._rot_world_enu: Quaternion | None = None
        self._send = sender(self.advertise(names.IMU_TOPIC, names.IMU, _QOS))
        self._tf = self.advertise("/tf", names.TF) if own["publish_tf"] else None
        self._send_tf = sender(self._tf) if self._tf else None
        self._messages: DropInMessages | None = None
        self._pace = Pace(own["output_rate"])
        debug_topics = ("filtered", "raw") if own["publish_debug_topics"] else ()
        self._debug = {name: self.advertise(f"imu/rpy/{name}", names.VECTOR, _QOS) for name in debug_topics}
        self.add_input("imu/data_raw", {names.IMU: read_whole_imu}, self._take_imu, patience=0.0)
        if own["use_mag"]:
            self.add_input("imu/mag", self._pipeline.inputs["mag"].channel.readers, self._take_field)

    def statuses(self) -> list[Status]:
        return [] if self._own["stateless"] else [filter_status(self._latest), *self._pipeline.statuses()]

    def do_chores(self, now: float) -> None:
        if now > self._wait_end:
            self._end_wait()
        if self._tf and self.inbox.is_under_way:
            self._send_tf = sender(self._tf) if self._tf.get_subscription_count() else None
        super().do_chores(now)

    def _explain(self, given: Mapping[str, Any]) -> None:
        own, log = self._own, self.get_logger()
        if own["world_frame"] not in _FROM_ENU:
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

    def _take_field(self, sample: Any, arrival: int) -> None:
        field = vector.subtract(sample.field, vector.of(self._own[f"mag_bias_{axis}"] for axis in "xyz"))
        self._field = field if 0.0 < hypot(*field) < inf else self._field
        if self._own["constant_dt"]:
            sample, arrival = sample._replace(t=self._t), self._t
        self._pipeline.feed("mag", sample._replace(field=field), arrival)

    def _take_imu(self, imu: WholeImu, arrival: int) -> None:
        sample, t = imu.sample, None
        if self._own["stateless"]:
            if rotation := self._measured(sample.accel):
                self._offer(_Output(arrival, imu, rotation, NOUGHT, self._field is not None))
            return
        if step := round(self._own["constant_dt"] * SECOND):
            t = arrival = self._t = self._t + step
        elif (t := self._stamps.time_of(imu.t, arrival, sample)) == NEVER:
            return
        self._held.append((t, imu))
        for estimate in self._pipeline.feed("imu", copy_at(sample, t), arrival):
            self._latest = estimate
            while len(self._held) > 1 and self._held[0][0] != estimate.t:  # those were skipped
                self._held.popleft()
            if self._held:
                rotation, solution = estimate.rot_world_body, estimate.solution
                has_north = solution.heading is not YawReference.RELATIVE
                self._offer(
                    _Output(*self._held.popleft(), rotation, solution.covariance.block(0, 0), has_north)
                )

    def _offer(self, output: _Output) -> None:
        if self._waiting is None:
            self._publish(output)
            return
        self._waiting.append(output)
        self._wait_end = min(self._wait_end, time.monotonic() + COMPASS_WAIT)
        if output.has_north or abs(output.t - self._waiting[0].t) >= COMPASS_WAIT * SECOND:
            self._end_wait()

    def _end_wait(self) -> None:
        """What has waited goes out with the first heading, so that yaw does not jump."""
        *earlier, last = self._waiting or []
        self._waiting, self._wait_end = None, inf
        if last.has_north and earlier:
            step = quaternion.from_rotvec(last.imu.sample.gyro, (last.t - earlier[-1].t) / SECOND)
            carried = quaternion.multiply(earlier[-1].rot_enu_imu, step)
            turn = quaternion.about_z(
                quaternion.twist(quaternion.multiply(last.rot_enu_imu, quaternion.inverse(carried)))
            )
            earlier = [
                last._replace(imu=each.imu, rot_enu_imu=quaternion.multiply(turn, each.rot_enu_imu))
                for each in earlier
            ]
        elif not last.has_north:
            self.notices.say(
                "no compass",
                f"The compass on '{self.resolve_topic_name('imu/mag')}' has given no heading, so yaw is "
                "stated as unknown until it does. If there is none, set 'use_mag' to false.",
            )
        for output in (*earlier, last):
            self._publish(output)

    def _measured(self, accel: Vector) -> Quaternion | None:
        """The attitude in east-north-up that one acceleration and the latest field show, if they do."""
        try:
            return level_attitude(accel, compass_yaw(accel, self._field) if self._field else 0.0)
        except InputError:
            return None

    def _into_world(self, first: Quaternion) -> Quaternion:
        own = self._own
        rotation, yaw = _FROM_ENU[own["world_frame"]], own["yaw_offset"] - own["declination"]
        if not own["use_mag"]:  # yaw starts at zero in the chosen frame
            yaw -= quaternion.to_euler(quaternion.multiply(rotation, first))[2]
        return quaternion.multiply(quaternion.about_z(yaw), rotation)

    def _publish(self, output: _Output) -> None:
        t, imu, rot_enu_imu, covariance_enu, has_north = output
        if not self._pace.is_due(t):
            return
        own, messages = self._own, self._messages
        rot_world_enu = self._rot_world_enu = self._rot_world_enu or self._into_world(rot_enu_imu)
        if messages is None or messages.frame != imu.frame:
            messages = self._messages = DropInMessages(imu.frame, own, rot_world_enu)
        if self._debug:
            raw = self._measured(imu.sample.accel) if self._field else None
            for name, shown in (("filtered", rot_enu_imu), ("raw", raw)):
                if shown:
                    angles = quaternion.to_euler(quaternion.multiply(rot_world_enu, shown))
                    self._debug[name].publish(encode_vector(imu.t, imu.frame, angles))
        least_yaw_sd = UNKNOWN_YAW_SD if own["use_mag"] and not has_north else 0.0
        self._send(
            messages.imu(
                imu.t, imu.numbers, rot_enu_imu, covariance_enu, own["orientation_stddev"], least_yaw_sd
            )
        )
        if self._send_tf:
            self._send_tf(messages.transform(imu.t, rot_enu_imu))
