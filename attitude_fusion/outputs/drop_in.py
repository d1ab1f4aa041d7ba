# Compiled by Cython.
"""The messages of the node that stands in for imu_filter_madgwick."""

from typing import Any

from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.types import ZERO, Matrix3, Quaternion
from attitude_fusion.messages.imu import NUMBERS
from attitude_fusion.messages.writer import FORCE, ORIENTATION, PREAMBLE, Writer


class DropInMessages:
    """For the messages of one IMU frame."""

    def __init__(self, frame: str, own: dict[str, Any], rot_world_enu: Quaternion) -> None:
        self.frame, self._rot_world_enu = frame, rot_world_enu
        self._removes_gravity: bool = own["remove_gravity_vector"]
        self._is_reversed: bool = own["reverse_tf"]
        frames = (frame, own["fixed_frame"]) if self._is_reversed else (own["fixed_frame"], frame)
        self._imu, self._tf = Writer((frame,), NUMBERS), Writer(frames, 7, PREAMBLE + b"\1\0\0\0", 8)

    def imu(
        self,
        t: int,
        numbers: bytes,
        rot_enu_imu: Quaternion,
        covariance_enu: Matrix3,
        stated_sd: float,
        least_yaw_sd: float,
    ) -> bytes:
        """The message that came, with an orientation. A `stated_sd` of 0 leaves the filter's own."""
        writer = self._imu
        covariance = matrix3.sandwich(quaternion.matrix_of(self._rot_world_enu), covariance_enu)
        if stated_sd:
            covariance = matrix3.diagonal(vector.uniform(stated_sd * stated_sd))
        writer.numbers.memory[:] = numbers
        writer.put_rotation(ORIENTATION, quaternion.multiply(self._rot_world_enu, rot_enu_imu))
        writer.put_block(ORIENTATION + 4, 3, covariance)
        writer.numbers.put(0, ORIENTATION + 12, max(covariance[8], least_yaw_sd * least_yaw_sd))
        if self._removes_gravity:
            force = vector.add(
                writer.numbers.vector(0, FORCE), quaternion.up_in_body(rot_enu_imu), -STANDARD_GRAVITY
            )
            writer.numbers.put_vector(0, FORCE, force)
        return writer.message(t)

    def transform(self, t: int, rot_enu_imu: Quaternion) -> bytes:
        rotation = quaternion.multiply(self._rot_world_enu, rot_enu_imu)
        self._tf.put_pose(ZERO, quaternion.inverse(rotation) if self._is_reversed else rotation)
        return self._tf.message(t)
