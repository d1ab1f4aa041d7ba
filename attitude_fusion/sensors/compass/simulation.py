"""A simulated magnetometer."""

from math import cos, sin

import numpy as np

from attitude_fusion.geometry.magnetic import earth_field
from attitude_fusion.kernel import vector
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.truth import START, Truth


def simulate(
    truth: Truth, frame: str, hard_iron: float, rate: float = 10.0, noise: float = 0.3e-6
) -> list[MagSample]:
    declination, dip, strength = earth_field(*truth.place, START)
    world = strength * np.array([cos(dip) * sin(declination), cos(dip) * cos(declination), -sin(dip)])
    picks = truth.every(rate)
    field = truth.motion.rot_world_body[picks].inv().apply(world)
    field += truth.random.normal(0.0, hard_iron, 3) + truth.random.normal(0.0, noise, field.shape)
    return [
        MagSample(t, vector.of(row), frame)
        for t, row in zip(truth.stamps[picks].tolist(), field, strict=True)
    ]
