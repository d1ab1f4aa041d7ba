# Compiled by Cython.
"""The messages that each estimate becomes."""

from typing import Any

from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.layout import ATTITUDE, POSITION
from attitude_fusion.kernel.samples import ImuSample
from attitude_fusion.messages import names
from attitude_fusion.messages.encoding import encode_fix
from attitude_fusion.messages.writer import ORIENTATION, Writer
from attitude_fusion.outputs.odometry_message import OdometryMessage
from attitude_fusion.outputs.pace import Pace
from attitude_fusion.outputs.transforms import TransformPlan
from attitude_fusion.sensors.registry import devices
from attitude_fusion.sensors.sensor import Robot

ATTITUDE_TOPIC, IMU_TOPIC, FIX_TOPIC, TF_TOPIC = names.ATTITUDE_TOPIC, names.IMU_TOPIC, names.FIX_TOPIC, "/tf"
OUTPUT_TYPES = {
    ATTITUDE_TOPIC: names.QUATERNION,
    IMU_TOPIC: names.IMU,
    names.ODOMETRY_TOPIC: names.ODOMETRY,
    names.LOCAL_ODOMETRY_TOPIC: names.ODOMETRY,
    FIX_TOPIC: names.FIX,
}
HIGHEST = 1.0  # m in odom: half of the height that a costmap sees


class Outputs:
    def __init__(self, robot: Robot) -> None:
        self._robot, frames = robot, robot.settings.frames
        self.plan = TransformPlan(frames, robot.mounts.notices)
        self.odometry = self._shown = Odometry()
        self._attitude, self._imu = Writer((frames.map,), 4), Writer((frames.base,), 37)
        self._in_map = OdometryMessage(frames.map, frames.base, bool(frames.planar))
        self._in_odom = OdometryMessage(frames.odom, frames.base, bool(frames.planar))
        self._pace, self._fix_pace = Pace(robot.settings.output_rate), Pace(10.0)
        self._estimate: Estimate | None = None
        self._t = 0
        self._may_sink: bool = frames.planar is None and any(
            [device.sensor.is_odometer and device.settings.topic for device in devices(robot.settings)]
        )

    def update(self, estimate: Estimate) -> bool:
        """True if its messages are due."""
        if estimate.t < self._t:
            self.odometry = Odometry()
        self._estimate, self._t, self._shown = estimate, estimate.t, self.odometry
        self.odometry.update(estimate)
        self.plan.follow(estimate.t, self.odometry)
        if (
            self._may_sink
            and self.plan.publishes_lower
            and abs(self.plan.pose_odom_base.position[2]) > HIGHEST
        ):
            self._may_sink = False
            self._robot.mounts.notices.say(
                "frames.planar",
                f"The robot is over {HIGHEST:g} m above or below its start in odom, where a costmap may "
                "no longer see its obstacles. Set 'frames.planar' to true for a flat map, or to false to "
                "keep the height.",
            )
        return self._pace.is_due(estimate.t)

    def stand_in(self, reckoned: Estimate) -> bool:
        """Likewise while no IMU speaks. It leaves no trace, since the IMU's samples may still come."""
        self._estimate, self._shown = reckoned, self.odometry.copy()
        self._shown.update(reckoned)
        self.plan.follow(reckoned.t, self._shown)
        return self._pace.is_due(reckoned.t)

    def encode(self, topic: str) -> bytes | None:
        """None if the topic has nothing to say of this estimate."""
        estimate, plan = self._estimate, self.plan
        assert estimate is not None
        if topic == TF_TOPIC:
            return plan.encode()
        if topic in (ATTITUDE_TOPIC, IMU_TOPIC):
            return self._encode_attitude(estimate, topic) if self._shown is self.odometry else None
        if topic == FIX_TOPIC:
            return self._encode_fix(estimate)
        drift = self._shown.drift
        if topic != names.ODOMETRY_TOPIC:
            return self._in_odom.drifting(estimate, plan.pose_odom_base, drift, plan.rot_odom_own)
        if plan.foreign_map_odom is None:
            is_placed: bool = estimate.solution.is_located or not self._robot.has_datum
            return self._in_map.in_map(estimate, plan.pose_in_map(), is_placed)
        turn = quaternion.multiply(plan.foreign_map_odom.rotation, plan.rot_odom_own)
        return self._in_map.drifting(estimate, plan.pose_in_map(), drift, turn)

    def _encode_attitude(self, estimate: Estimate, topic: str) -> bytes:
        writer = self._attitude if topic == ATTITUDE_TOPIC else self._imu
        writer.put_rotation(ORIENTATION, estimate.rot_world_body)
        if writer is self._imu:
            own = estimate.sample
            writer.put_block(ORIENTATION + 4, 3, estimate.solution.covariance.block(ATTITUDE, ATTITUDE))
            writer.put_imu(
                ImuSample(
                    own.t, estimate.rate_body, estimate.force_body(), own.gyro_variance, own.accel_variance
                )
            )
        return writer.message(estimate.t)

    def _encode_fix(self, estimate: Estimate) -> Any:
        solution, level_map = estimate.solution, self._robot.map
        if not (
            level_map and solution.is_located and solution.has_velocity and self._fix_pace.is_due(estimate.t)
        ):
            return None
        latitude, longitude, altitude = level_map.place_of(*self._shown.pose_map_base.position)
        covariance = solution.covariance.block(POSITION, POSITION)
        return encode_fix(
            estimate.t, self._robot.mounts.base_frame, (latitude, longitude, altitude), covariance
        )
