"""The messages that each estimate becomes."""

from collections.abc import Callable

import numpy as np

from attitude_fusion.estimation.odometry import Odometry, odometry_covariances
from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.messages.encoding import encode_attitude, encode_imu, encode_odometry
from attitude_fusion.parameters.settings import FrameSettings

OUTPUT_TYPES = {
    names.ATTITUDE_TOPIC: names.QUATERNION,
    names.IMU_TOPIC: names.IMU,
    names.ODOMETRY_TOPIC: names.ODOMETRY,
}


class Outputs:
    def __init__(self, frames: FrameSettings) -> None:
        self._frames = frames
        self.odometry, self._t = Odometry(), 0
        self._encoders: dict[str, Callable[[Estimate], bytes]] = {
            names.ATTITUDE_TOPIC: self._attitude,
            names.IMU_TOPIC: self._imu,
            names.ODOMETRY_TOPIC: self._pose_and_twist,
        }

    def update(self, estimate: Estimate) -> None:
        if estimate.t < self._t:
            self.odometry = Odometry()
        self._estimate, self._t = estimate, estimate.t
        self.odometry.update(estimate)

    def encode(self, topic: str) -> bytes:
        return self._encoders[topic](self._estimate)

    def _attitude(self, estimate: Estimate) -> bytes:
        return encode_attitude(estimate.t, self._frames.map, estimate.rot_world_body)

    def _imu(self, estimate: Estimate) -> bytes:
        sample = estimate.sample._replace(
            gyro=estimate.rate_body, accel=estimate.force_body(), frame=self._frames.base
        )
        return encode_imu(
            sample, estimate.rot_world_body, np.ravel(estimate.solution.covariance[:3, :3]).tolist()
        )

    def _pose_and_twist(self, estimate: Estimate) -> bytes:
        pose, twist = odometry_covariances(estimate)
        velocity_body = quaternion.rotate(
            quaternion.inverse(estimate.rot_world_body), self.odometry.velocity_map
        )
        frames, motion = self._frames, velocity_body + estimate.rate_body
        return encode_odometry(
            estimate.t, frames.map, frames.base, self.odometry.pose_map_base, pose, motion, twist
        )
