# Compiled by Cython.
"""Sums IMU samples into one filter step, so that the covariance can run slower than the IMU."""

from dataclasses import dataclass

from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.samples import ImuSample, seconds
from attitude_fusion.kernel.types import IDENTITY, ZERO, Vector


@dataclass
class Increment(Record):
    """Raw rotation and velocity change over the step that ends at `t`, in the body frame at mid-step."""

    t: int
    dt: float
    angle: Vector
    velocity: Vector
    angle_variance: Vector
    velocity_variance: Vector


def integrate(start: int, samples: list[ImuSample], weight: float = 1.0) -> Increment:
    """Composes the rotations exactly, which keeps coning and sculling motion. `weight` divides the noise."""
    sample: ImuSample
    rot_start_body, previous, velocity, gyro_variances = IDENTITY, start, ZERO, ZERO
    for sample in samples:
        dt, previous = seconds(sample.t - previous), sample.t
        half_turn = quaternion.from_rotvec(sample.gyro, 0.5 * dt)
        rot_start_middle = quaternion.multiply(rot_start_body, half_turn)
        rot_start_body = quaternion.multiply(rot_start_middle, half_turn)
        velocity = vector.add(velocity, quaternion.rotate(rot_start_middle, sample.accel), dt)
        gyro_variances = vector.add(gyro_variances, sample.gyro_variance)  # some samples may have clipped
    duration, angle = seconds(previous - start), quaternion.to_rotvec(rot_start_body)
    to_variance = duration * duration / len(samples) / weight
    return Increment(
        previous,
        duration,
        angle,
        quaternion.rotate(quaternion.from_rotvec(angle, -0.5), velocity),
        vector.scale(gyro_variances, to_variance / len(samples)),
        vector.scale(sample.accel_variance, to_variance),
    )
