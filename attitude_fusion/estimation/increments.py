"""Sums IMU samples into one filter step, so that the covariance can run slower than the IMU."""

from collections.abc import Sequence
from typing import NamedTuple

from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import IDENTITY, ZERO, Vector
from attitude_fusion.samples import SECOND, ImuSample


class Increment(NamedTuple):
    """Raw rotation and velocity change over the step that ends at `t`, in the body frame at mid-step."""

    t: int
    dt: float
    angle: Vector
    velocity: Vector
    angle_variance: Vector
    velocity_variance: Vector

    def weighed(self, factor: float) -> "Increment":
        return self._replace(
            angle_variance=vector.scale(self.angle_variance, 1.0 / factor),
            velocity_variance=vector.scale(self.velocity_variance, 1.0 / factor),
        )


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
    x, y, z = map(
        sum, zip(*[sample.gyro_variance for sample in samples], strict=True)
    )  # some may have clipped
    return Increment(
        last.t,
        duration,
        angle,
        quaternion.rotate(quaternion.from_rotvec(angle, -0.5), velocity_start),
        vector.scale((x, y, z), to_variance / len(samples)),
        vector.scale(last.accel_variance, to_variance),
    )
