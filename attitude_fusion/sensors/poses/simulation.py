"""Poses from the truth."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from attitude_fusion.kernel import vector
from attitude_fusion.messages.poses import PoseMessage
from attitude_fusion.sensors.truth import Truth


def simulate(
    truth: Truth, rate: float = 10.0, noise: float = 0.01, drift: float = 0.002
) -> list[PoseMessage]:
    """Odometry in a frame that starts at the body. Its yaw walks by `drift` radians per √m."""
    picks, random = truth.every(rate), truth.random
    attitudes, steps = (
        truth.motion.rot_world_body[picks],
        np.diff(truth.motion.position[picks], axis=0, prepend=0.0),
    )
    way = cumulative_trapezoid(np.linalg.norm(truth.motion.velocity, axis=1), truth.motion.t, initial=0.0)[
        picks
    ]
    yaws = np.cumsum(drift * np.sqrt(np.diff(way, prepend=0.0)) * random.normal(size=len(picks)))
    frames = attitudes[0].inv() * Rotation.from_rotvec(np.outer(yaws, (0.0, 0.0, 1.0)))
    positions = np.cumsum(frames.apply(steps), axis=0) + random.normal(0.0, noise, steps.shape)
    turned = frames * attitudes * Rotation.from_rotvec(random.normal(0.0, 0.2 * noise, steps.shape))
    return [
        PoseMessage(t, vector.of(position), (w, x, y, z), "visual_odom", "base_link")
        for t, position, (x, y, z, w) in zip(
            truth.stamps[picks].tolist(), positions, turned.as_quat().tolist(), strict=True
        )
    ]
