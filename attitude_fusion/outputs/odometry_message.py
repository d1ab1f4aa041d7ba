# Compiled by Cython.
"""An Odometry message from an estimate: in the map, or in odom with the drift as its covariance."""

from typing import Any

from attitude_fusion.estimation.drift import LEAST_VARIANCE, Drift
from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.layout import ATTITUDE, POSITION, VELOCITY
from attitude_fusion.kernel.matrix3 import NOUGHT
from attitude_fusion.kernel.types import ZERO, Matrix3, Quaternion, Vector
from attitude_fusion.messages.writer import POSE_COVARIANCE, TWIST, TWIST_COVARIANCE, Writer

UNKNOWN_VARIANCE = 1e6  # what ROS drivers state for a value that they do not have
HELD_VARIANCE = 1e-6  # of what a planar robot holds at zero


class OdometryMessage:
    def __init__(self, parent: str, child: str, is_planar: bool) -> None:
        self._writer, self._is_planar = Writer((parent, child), 85), is_planar

    def in_map(self, estimate: Estimate, pose: Any, is_placed: bool) -> bytes:
        """`is_placed` is false while the robot has yet to be found in a map whose origin is given."""
        solution = estimate.solution
        position, cross = (
            solution.covariance.block(POSITION, POSITION),
            solution.covariance.block(POSITION, ATTITUDE),
        )
        if not (solution.has_velocity and is_placed):
            height: float = position[8] if solution.has_height and is_placed else UNKNOWN_VARIANCE
            position, cross = matrix3.diagonal((UNKNOWN_VARIANCE, UNKNOWN_VARIANCE, height)), NOUGHT
        return self._encode(estimate, pose, position, cross, solution.covariance.block(ATTITUDE, ATTITUDE))

    def drifting(self, estimate: Estimate, pose: Any, drift: Drift, rot_frame_odom: Quaternion) -> bytes:
        rotation: Quaternion = pose.rotation
        turn = quaternion.matrix_of(
            quaternion.about_z(
                quaternion.twist(quaternion.multiply(rotation, quaternion.inverse(estimate.rot_world_body)))
            )
        )
        own = matrix3.sandwich(turn, estimate.solution.covariance.block(ATTITUDE, ATTITUDE))
        angles: Matrix3 = (
            own[0],
            own[1],
            0.0,
            own[3],
            own[4],
            0.0,
            0.0,
            0.0,
            drift.yaw_sd**2 + LEAST_VARIANCE,
        )
        position = matrix3.sandwich(quaternion.matrix_of(rot_frame_odom), drift.position_covariance())
        cross = matrix3.outer(quaternion.rotate(rot_frame_odom, drift.swing), (0.0, 0.0, drift.yaw_sd))
        if not estimate.solution.has_velocity:
            position, cross = matrix3.diagonal(vector.uniform(UNKNOWN_VARIANCE)), NOUGHT
        return self._encode(estimate, pose, position, cross, angles)

    def _encode(
        self, estimate: Estimate, pose: Any, position: Matrix3, cross: Matrix3, angles: Matrix3
    ) -> bytes:
        writer, solution, rotation, rate = (
            self._writer,
            estimate.solution,
            estimate.rot_world_body,
            estimate.rate_body,
        )
        if self._is_planar:  # the twist is then along level axes
            level = quaternion.about_z(quaternion.to_euler(rotation)[2])
            rate, rotation = (0.0, 0.0, quaternion.rotate(rotation, rate)[2]), level
        velocity: Vector = quaternion.unrotate(rotation, solution.velocity) if solution.has_velocity else ZERO
        linear = matrix3.diagonal(vector.uniform(UNKNOWN_VARIANCE))
        if solution.has_velocity:
            linear = _along_body(estimate, rotation)
        writer.put_pose(pose.position, pose.rotation)
        writer.put_block(POSE_COVARIANCE, 6, position)
        writer.put_block(POSE_COVARIANCE + 3, 6, cross)
        writer.put_block(POSE_COVARIANCE + 18, 6, matrix3.transposed(cross))
        writer.put_block(POSE_COVARIANCE + 21, 6, angles)
        writer.numbers.put_vector(0, TWIST, velocity)
        writer.numbers.put_vector(0, TWIST + 3, rate)
        writer.put_block(TWIST_COVARIANCE, 6, linear)
        writer.put_diagonal(TWIST_COVARIANCE + 21, 6, estimate.sample.gyro_variance)
        if self._is_planar:
            writer.numbers.put(0, TWIST + 2, 0.0)
            self._hold_level(POSE_COVARIANCE)
            self._hold_level(TWIST_COVARIANCE)
        return writer.message(estimate.t)

    def _hold_level(self, first: int) -> None:
        for held in range(2, 5):
            for other in range(6):
                self._writer.numbers.put(0, first + 6 * held + other, HELD_VARIANCE * (held == other))
                self._writer.numbers.put(0, first + 6 * other + held, HELD_VARIANCE * (held == other))


def _along_body(estimate: Estimate, rot_world_body: Quaternion) -> Matrix3:
    to_body = quaternion.matrix_of(quaternion.inverse(rot_world_body))
    return matrix3.sandwich(to_body, estimate.solution.covariance.block(VELOCITY, VELOCITY))
