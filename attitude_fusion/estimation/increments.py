"""Sums IMU samples into one filter step, so that the covariance can run slower than the IMU."""

from collections.abc import Sequence
from typing import NamedTuple

from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import IDENTITY, Vector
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
    rot_start_body, previous = IDENTITY, start
    vx = vy = vz = x = y = z = 0.0
    for t, gyro, accel, (x_variance, y_variance, z_variance), *_ in samples:
        dt, previous = (t - previous) / SECOND, t
        half_turn = quaternion.from_rotvec(gyro, 0.5 * dt)
        rot_start_middle = quaternion.multiply(rot_start_body, half_turn)
        rot_start_body = quaternion.multiply(rot_start_middle, half_turn)
        ax, ay, az = quaternion.rotate(rot_start_middle, accel)
        vx, vy, vz = vx + ax * dt, vy + ay * dt, vz + az * dt
        x, y, z = x + x_variance, y + y_variance, z + z_variance  # some samples may have clipped
    last = samples[-1]
    duration = (last.t - start) / SECOND
    angle = quaternion.to_rotvec(rot_start_body)
    to_variance = duration * duration / len(samples)
    return Increment(
        last.t,
        duration,
        angle,
        quaternion.rotate(quaternion.from_rotvec(angle, -0.5), (vx, vy, vz)),
        vector.scale((x, y, z), to_variance / len(samples)),
        vector.scale(last.accel_variance, to_variance),
    )
