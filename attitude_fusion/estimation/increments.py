"""Sums IMU samples into one filter step, so that the covariance can run slower than the IMU."""

from collections.abc import Sequence
from typing import NamedTuple

from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import IDENTITY, ZERO, Vector
from attitude_fusion.samples import SECOND, ArrayFrame, ImuSample


class Increment(NamedTuple):
    """Raw rotation and velocity change over the step that ends at `t`, in the body frame at mid-step."""

    t: int
    dt: float
    angle: Vector
    velocity: Vector
    angle_variance: Vector
    velocity_variance: Vector


def integrate(start: int, samples: Sequence[ImuSample]) -> Increment:
    """Composes the rotations exactly, which keeps coning and sculling motion."""
    rot_start_body, velocity_start, previous = IDENTITY, ZERO, start
    for sample in samples:
        dt = (sample.t - previous) / SECOND
        half_turn = quaternion.from_rotvec(sample.gyro, 0.5 * dt)
        rot_start_middle = quaternion.multiply(rot_start_body, half_turn)
        velocity_start = vector.add(velocity_start, quaternion.rotate(rot_start_middle, sample.accel), dt)
        rot_start_body, previous = quaternion.multiply(rot_start_middle, half_turn), sample.t
    last = samples[-1]
    duration = (last.t - start) / SECOND
    angle = quaternion.to_rotvec(rot_start_body)
    to_variance = duration * duration / len(samples)
    return Increment(
        last.t,
        duration,
        angle,
        quaternion.rotate(quaternion.from_rotvec(angle, -0.5), velocity_start),
        vector.scale(last.gyro_variance, to_variance),
        vector.scale(last.accel_variance, to_variance),
    )


def imu_streams(frames: Sequence[ArrayFrame]) -> dict[int, list[ImuSample]]:
    """The samples of each IMU that took part in a step. The fused sample fills in where one is missing."""
    streams = {}
    for imu, own in enumerate(zip(*(frame.members for frame in frames), strict=True)):
        known = next(filter(None, own), None)
        if known:
            streams[imu] = [
                sample
                or frame.fused._replace(
                    gyro_variance=known.gyro_variance, accel_variance=known.accel_variance
                )
                for sample, frame in zip(own, frames, strict=True)
            ]
    return streams
