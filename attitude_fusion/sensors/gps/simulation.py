"""A simulated GPS receiver."""

from dataclasses import dataclass
from math import exp

import numpy as np
from pymap3d import enu2geodetic

from attitude_fusion.kernel import matrix3, vector
from attitude_fusion.kernel.types import ZERO, Vector
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.gps.messages import (
    FixSample,
    VelocitySample,
)
from attitude_fusion.sensors.truth import Truth


@dataclass(frozen=True)
class GpsModel:
    rate: float = 5.0
    delay: float = 0.12
    position_wander: Vector = (1.0, 1.0, 2.0)
    position_noise: float = 0.1
    velocity_noise: float = 0.1
    antenna: Vector = ZERO


def simulate(truth: Truth, model: GpsModel, frame: str) -> tuple[list[FixSample], list[VelocitySample]]:
    """Stamped on arrival, so the receiver's delay is in them."""
    picks = truth.every(model.rate)
    stamps = (truth.stamps[picks] + round(model.delay * SECOND)).tolist()
    position = truth.motion.position[picks] + truth.motion.rot_world_body[picks].apply(model.antenna)
    position += truth.wander(len(picks), exp(-1.0 / (200.0 * model.rate))) * model.position_wander
    position += truth.random.normal(0.0, model.position_noise, position.shape)
    latitude, longitude, _ = enu2geodetic(position[:, 0], position[:, 1], 0.0 * position[:, 2], *truth.place)
    places = np.column_stack([latitude, longitude, truth.place[2] + position[:, 2]]).tolist()
    stated = matrix3.diagonal(vector.of(np.square(model.position_wander) + model.position_noise**2))
    velocity = truth.velocity_at(model.antenna)[picks] + truth.random.normal(
        0.0, model.velocity_noise, position.shape
    )
    noise = matrix3.scale(matrix3.UNIT, model.velocity_noise**2)
    return (
        [FixSample(t, a, b, c, stated, 0, frame) for t, (a, b, c) in zip(stamps, places, strict=True)],
        [VelocitySample(t, vector.of(row), noise) for t, row in zip(stamps, velocity, strict=True)],
    )
