"""What real sensors would make of a true motion."""

from dataclasses import dataclass
from math import cos, exp, radians, sin, sqrt

import numpy as np
from pymap3d import enu2geodetic
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from attitude_fusion.geometry import atmosphere, vector
from attitude_fusion.geometry.earth import STANDARD_GRAVITY, normal_gravity
from attitude_fusion.geometry.magnetic import EarthField, earth_field
from attitude_fusion.geometry.types import ZERO, Array, Vector
from attitude_fusion.samples import SECOND, FixSample, ImuSample, MagSample, PressureSample, VelocitySample
from attitude_fusion.simulation.trajectory import Trajectory

START = 1_750_000_000 * SECOND
MORGANTOWN = (39.64, -79.92, 300.0)
_STAND_IN_FIELD = EarthField(0.0, radians(66.0), 51e-6)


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


@dataclass(frozen=True)
class GpsModel:
    rate: float = 5.0
    delay: float = 0.12
    position_wander: Vector = (1.0, 1.0, 2.0)
    position_noise: float = 0.1
    velocity_noise: float = 0.1
    antenna: Vector = ZERO


class Sensors:
    def __init__(self, truth: Trajectory, random: np.random.Generator, place: Vector = MORGANTOWN) -> None:
        self._truth, self._random, self._place = truth, random, place
        self._dt = float(truth.t[1] - truth.t[0])
        self._stamps = START + np.round(truth.t * SECOND).astype(np.int64)

    def imu(self, model: ImuModel, frame: str) -> list[ImuSample]:
        """Each sample is the mean over the interval before its stamp, as an IMU's own filter makes it."""
        dt, rotation = self._dt, self._truth.rot_world_body * Rotation.from_euler("xyz", model.rotation)
        turns = (rotation[:-1].inv() * rotation[1:]).as_rotvec()
        middle = rotation[:-1] * Rotation.from_rotvec(0.5 * turns)
        acceleration = np.diff(self._velocity_at(model.position), axis=0) / dt
        force = middle.inv().apply(
            acceleration + np.array([0.0, 0.0, normal_gravity(self._place[0], self._place[2])])
        )
        gyro_sd = np.radians(model.gyro_noise_deg) * sqrt(0.02 / dt)
        accel_sd = np.multiply(model.accel_noise_g, STANDARD_GRAVITY * sqrt(0.02 / dt))
        # The accelerometer defines the IMU's axes, so only the gyro can be askew.
        askew = np.eye(3) + self._random.normal(0.0, 0.5 * model.scale_error, (3, 3)) * (1.0 - np.eye(3))
        gyro = self._corrupt(
            turns / dt @ askew, gyro_sd, model.gyro_bias, model.gyro_bias_walk, model.scale_error
        )
        accel = self._corrupt(force, accel_sd, model.accel_bias, model.accel_bias_walk, model.scale_error)
        variances = vector.of(gyro_sd**2), vector.of(accel_sd**2)
        rows = zip(self._stamps[1:].tolist(), gyro.tolist(), accel.tolist(), strict=True)
        return [ImuSample(t, tuple(rate), tuple(force), *variances, frame) for t, rate, force in rows]

    def compass(
        self, frame: str, hard_iron: float, rate: float = 10.0, noise: float = 0.3e-6
    ) -> list[MagSample]:
        declination, dip, strength = earth_field(*self._place, START) or _STAND_IN_FIELD
        world = strength * np.array([cos(dip) * sin(declination), cos(dip) * cos(declination), -sin(dip)])
        picks = self._every(rate)
        field = self._truth.rot_world_body[picks].inv().apply(world)
        field += self._random.normal(0.0, hard_iron, 3) + self._random.normal(0.0, noise, field.shape)
        return [
            MagSample(t, vector.of(row), frame)
            for t, row in zip(self._stamps[picks].tolist(), field, strict=True)
        ]

    def gps(self, model: GpsModel, frame: str) -> tuple[list[FixSample], list[VelocitySample]]:
        """Stamped on arrival, so the receiver's delay is in them."""
        picks = self._every(model.rate)
        stamps = (self._stamps[picks] + round(model.delay * SECOND)).tolist()
        position = self._truth.position[picks] + self._truth.rot_world_body[picks].apply(model.antenna)
        position += self._wander(len(picks), exp(-1.0 / (200.0 * model.rate))) * model.position_wander
        position += self._random.normal(0.0, model.position_noise, position.shape)
        latitude, longitude, _ = enu2geodetic(
            position[:, 0], position[:, 1], 0.0 * position[:, 2], *self._place
        )
        places = np.column_stack([latitude, longitude, self._place[2] + position[:, 2]]).tolist()
        stated = np.diag(np.square(model.position_wander) + model.position_noise**2)
        velocity = self._velocity_at(model.antenna)[picks] + self._random.normal(
            0.0, model.velocity_noise, position.shape
        )
        noise = model.velocity_noise**2 * np.eye(3)
        return (
            [FixSample(t, a, b, c, stated, 0, frame) for t, (a, b, c) in zip(stamps, places, strict=True)],
            [VelocitySample(t, vector.of(row), noise) for t, row in zip(stamps, velocity, strict=True)],
        )

    def barometer(self, rate: float = 10.0, noise: float = 3.0) -> list[PressureSample]:
        picks = self._every(rate)
        heights = self._place[2] + self._truth.position[picks, 2]
        errors = self._random.normal(0.0, 300.0) + self._random.normal(0.0, noise, len(picks))
        rows = zip(self._stamps[picks].tolist(), heights.tolist(), errors.tolist(), strict=True)
        return [
            PressureSample(t, atmosphere.pressure_at(height) + error, noise**2) for t, height, error in rows
        ]

    def _velocity_at(self, lever_arm: Vector) -> Array:
        swing = np.gradient(self._truth.rot_world_body.apply(lever_arm), self._dt, axis=0)
        return np.asarray(self._truth.velocity + swing)

    def _every(self, rate: float) -> Array:
        return np.arange(1, len(self._stamps), max(round(1.0 / (rate * self._dt)), 1))

    def _corrupt(self, true: Array, noise: Array, bias: float, walk: float, scale: float) -> Array:
        normal = self._random.normal
        drift = normal(0.0, bias, 3) + normal(0.0, walk * sqrt(self._dt), true.shape).cumsum(axis=0)
        return np.asarray(true * (1.0 + normal(0.0, scale, 3)) + drift + normal(0.0, noise, true.shape))

    def _wander(self, count: int, keep: float) -> Array:
        """A first-order Gauss-Markov process of unit variance."""
        kicks = self._random.normal(0.0, 1.0, (count, 3))
        kicks[1:] *= sqrt(1.0 - keep * keep)
        return np.asarray(lfilter([1.0], [1.0, -keep], kicks, axis=0))
