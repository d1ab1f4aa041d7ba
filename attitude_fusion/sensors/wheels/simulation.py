"""Simulated wheels."""

import numpy as np

from attitude_fusion.sensors.truth import Truth
from attitude_fusion.sensors.wheels.messages import WheelSample


def simulate(truth: Truth, scale: float = 1.03, rate: float = 10.0, noise: float = 0.01) -> list[WheelSample]:
    """Encoders that do not turn read exactly zero."""
    picks, rotation = truth.every(rate), truth.motion.rot_world_body
    speeds = rotation[picks].inv().apply(truth.motion.velocity[picks])[:, 0]
    turns = (rotation[picks - 1].inv() * rotation[picks]).as_rotvec()[:, 2] / truth.dt
    twists = scale * np.column_stack([speeds, turns]) + truth.random.normal(0.0, noise, (len(picks), 2))
    twists[np.hypot(speeds, turns) < 1e-4] = 0.0
    return [
        WheelSample(t, (speed, 0.0, 0.0), (0.0, 0.0, turn), "base_link", noise**2, "odom")
        for t, (speed, turn) in zip(truth.stamps[picks].tolist(), twists.tolist(), strict=True)
    ]
