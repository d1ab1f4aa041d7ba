# Compiled by Cython.
"""The work for each sample of the node that stands in for imu_filter_madgwick."""

import time
from collections import deque
from dataclasses import dataclass
from math import inf, pi, sqrt
from typing import Any

from attitude_fusion.errors import InputError
from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.estimation.yaw_reference import RELATIVE, UNKNOWN_YAW_SD
from attitude_fusion.geometry.wahba import compass_yaw, level_attitude
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.layout import ATTITUDE
from attitude_fusion.kernel.matrix3 import NOUGHT
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.samples import NEVER, copy_at
from attitude_fusion.kernel.types import IDENTITY, Matrix3, Quaternion, Vector
from attitude_fusion.messages.encoding import encode_vector
from attitude_fusion.messages.imu import WholeImu
from attitude_fusion.outputs.drop_in import DropInMessages
from attitude_fusion.outputs.pace import Pace
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.preprocessing.stamps import StampRepair
from attitude_fusion.samples import SECOND

MOST_HELD = 2000  # messages whose estimate is still to come
COMPASS_WAIT = 1.0  # s for which the first output waits for a heading
FROM_ENU = {"enu": IDENTITY, "nwu": quaternion.about_z(-0.5 * pi), "ned": (0.0, sqrt(0.5), sqrt(0.5), 0.0)}


@dataclass
class _Output(Record):
    t: int
    imu: WholeImu
    rot_enu_imu: Quaternion
    covariance_enu: Matrix3
    has_north: bool


class DropIn:
    def __init__(self, own: dict[str, Any], pipeline: Pipeline, send: Any, compass_topic: str) -> None:
        """`own` are the node's parameters, of which it changes some in place."""
        self.send_tf: Any = None  # while anyone listens
        self.send_angles: dict[str, Any] = {}  # of the debug topics
        self.latest: Estimate | None = None
        self._own, self._pipeline, self._send, self._compass_topic = own, pipeline, send, compass_topic
        self._is_stateless: bool = own["stateless"]
        self._uses_compass: bool = own["use_mag"]
        self._step: int = round(own["constant_dt"] * SECOND)
        self._stamps, self._t = StampRepair("imu", pipeline.notices), 0
        self._held: deque[tuple[int, WholeImu]] = deque(maxlen=MOST_HELD)
        self._field: Any = None
        self._waiting: list[_Output] | None = [] if self._uses_compass else None  # for the first heading
        self._wait_end: float = inf
        self._rot_world_enu: Any = None
        self._messages: DropInMessages | None = None
        self._pace = Pace(own["output_rate"])

    def take_field(self, sample: Any, arrival: int) -> None:
        own = self._own
        field = vector.subtract(sample.field, (own["mag_bias_x"], own["mag_bias_y"], own["mag_bias_z"]))
        self._field = field if 0.0 < vector.norm(field) < inf else self._field
        if self._step:
            sample, arrival = sample._replace(t=self._t), self._t
        self._pipeline.feed("mag", sample._replace(field=field), arrival)

    def take_imu(self, imu: WholeImu, arrival: int) -> None:
        estimate: Estimate
        sample = imu.sample
        if self._is_stateless:
            rotation = self._measured(sample.accel)
            if rotation is not None:
                self._offer(_Output(arrival, imu, rotation, NOUGHT, self._field is not None))
            return
        if self._step:
            arrival = self._t = self._t + self._step
        t: int = arrival if self._step else self._stamps.time_of(imu.t, arrival, sample)
        if t == NEVER:
            return
        self._held.append((t, imu))
        for estimate in self._pipeline.feed("imu", copy_at(sample, t), arrival):
            self.latest, solution = estimate, estimate.solution
            while len(self._held) > 1 and self._held[0][0] != estimate.t:  # those were skipped
                self._held.popleft()
            if self._held:
                held, covariance = self._held.popleft(), solution.covariance.block(ATTITUDE, ATTITUDE)
                has_north: bool = solution.heading is not RELATIVE
                self._offer(_Output(held[0], held[1], estimate.rot_world_body, covariance, has_north))

    def do_chores(self, now: float) -> None:
        if now > self._wait_end:
            self._end_wait()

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
            self._pipeline.notices.say(
                "no compass",
                f"The compass on '{self._compass_topic}' has given no heading, so yaw is "
                "stated as unknown until it does. If there is none, set 'use_mag' to false.",
            )
        for output in (*earlier, last):
            self._publish(output)

    def _measured(self, accel: Vector) -> Any:
        """The attitude in east-north-up that one acceleration and the latest field show, if they do."""
        try:
            return level_attitude(accel, compass_yaw(accel, self._field) if self._field else 0.0)
        except InputError:
            return None

    def _into_world(self, first: Quaternion) -> Quaternion:
        own = self._own
        rotation, yaw = FROM_ENU[own["world_frame"]], own["yaw_offset"] - own["declination"]
        if not own["use_mag"]:  # yaw starts at zero in the chosen frame
            yaw -= quaternion.to_euler(quaternion.multiply(rotation, first))[2]
        return quaternion.multiply(quaternion.about_z(yaw), rotation)

    def _publish(self, output: _Output) -> None:
        if not self._pace.is_due(output.t):
            return
        imu, messages = output.imu, self._messages
        if messages is None or messages.frame != imu.frame:
            self._rot_world_enu = self._rot_world_enu or self._into_world(output.rot_enu_imu)
            messages = self._messages = DropInMessages(imu.frame, self._own, self._rot_world_enu)
        if self.send_angles:
            self._publish_angles(output)
        least_yaw_sd = UNKNOWN_YAW_SD if self._uses_compass and not output.has_north else 0.0
        stated_sd: float = self._own["orientation_stddev"]
        self._send(
            messages.imu(
                imu.t, imu.numbers, output.rot_enu_imu, output.covariance_enu, stated_sd, least_yaw_sd
            )
        )
        if self.send_tf is not None:
            self.send_tf(messages.transform(imu.t, output.rot_enu_imu))

    def _publish_angles(self, output: _Output) -> None:
        imu = output.imu
        raw = self._measured(imu.sample.accel) if self._field else None
        for name, shown in (("filtered", output.rot_enu_imu), ("raw", raw)):
            if shown:
                angles = quaternion.to_euler(quaternion.multiply(self._rot_world_enu, shown))
                self.send_angles[name](encode_vector(imu.t, imu.frame, angles))
