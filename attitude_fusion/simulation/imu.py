"""What a real IMU would make of a true motion."""

from dataclasses import dataclass
from math import radians, sqrt

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_fusion.geometry.earth import STANDARD_GRAVITY, normal_gravity
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import ZERO, Vector
from attitude_fusion.samples import ImuSample
from attitude_fusion.sensors.truth import Truth


@dataclass(frozen=True)
class ImuModel:
    """The noise is a standard deviation per sample at 50 Hz. The others are drawn once, or wander."""

    accel_noise_g: Vector
    gyro_noise_deg: Vector
    rotation: Vector = ZERO
    position: Vector = ZERO
    gyro_bias: float = radians(0.3)
    accel_bias: float = 0.08
    gyro_bias_walk: float = 1e-4
    accel_bias_walk: float = 1e-3
    scale_error: float = 0.007  # and half as much misalignment of the gyro


# The noise is Table 2 of Rhudy, Gross, Gu and Napolitano, AIAA 2012-5030. The mounts are made up.
PAPER_IMUS = (
    ImuModel((0.002889, 0.002899, 0.002471), (0.2157, 0.2681, 0.2365)),
    ImuModel((0.002770, 0.003144, 0.002692), (0.2225, 0.2516, 0.2222), (np.pi, 0.0, 0.0)),
    ImuModel((0.002740, 0.002808, 0.002831), (0.2204, 0.2140, 0.2305), (0.0, 0.0, 0.5 * np.pi)),
    ImuModel((0.003534, 0.004713, 0.005488), (0.2851, 0.2916, 0.3380), (np.pi, 0.0, np.pi)),
)


def simulate_imu(truth: Truth, model: ImuModel, frame: str) -> list[ImuSample]:
    """Each sample is the mean over the interval before its stamp, as an IMU's own filter makes it."""
    dt, rotation = truth.dt, truth.motion.rot_world_body * Rotation.from_euler("xyz", model.rotation)
    turns = (rotation[:-1].inv() * rotation[1:]).as_rotvec()
    middle = rotation[:-1] * Rotation.from_rotvec(0.5 * turns)
    acceleration = np.diff(truth.velocity_at(model.position), axis=0) / dt
    force = middle.inv().apply(
        acceleration + np.array([0.0, 0.0, normal_gravity(truth.place[0], truth.place[2])])
    )
    gyro_sd = np.radians(model.gyro_noise_deg) * sqrt(0.02 / dt)
    accel_sd = np.multiply(model.accel_noise_g, STANDARD_GRAVITY * sqrt(0.02 / dt))
    # The accelerometer defines the IMU's axes, so only the gyro can be askew.
    askew = np.eye(3) + truth.random.normal(0.0, 0.5 * model.scale_error, (3, 3)) * (1.0 - np.eye(3))
    gyro = truth.corrupt(
        turns / dt @ askew, gyro_sd, model.gyro_bias, model.gyro_bias_walk, model.scale_error
    )
    accel = truth.corrupt(force, accel_sd, model.accel_bias, model.accel_bias_walk, model.scale_error)
    variances = vector.of(gyro_sd**2), vector.of(accel_sd**2)
    rows = zip(truth.stamps[1:].tolist(), gyro.tolist(), accel.tolist(), strict=True)
    return [ImuSample(t, tuple(rate), tuple(force), *variances, frame) for t, rate, force in rows]
