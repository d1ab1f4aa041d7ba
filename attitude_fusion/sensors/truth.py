"""A true motion, as simulated sensors draw on it."""

from math import sqrt
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from attitude_fusion.kernel.types import Array, Vector
from attitude_fusion.samples import SECOND

if TYPE_CHECKING:  # SciPy is slow to import, and the live nodes do not need it
    from scipy.spatial.transform import Rotation

START = 1_750_000_000 * SECOND
MORGANTOWN = (39.64, -79.92, 300.0)


class Trajectory(NamedTuple):
    t: Array  # seconds from the start, evenly spaced
    rot_world_body: "Rotation"
    velocity: Array

    @property
    def position(self) -> Array:
        from scipy.integrate import cumulative_trapezoid

        return np.asarray(cumulative_trapezoid(self.velocity, self.t, axis=0, initial=0.0))


class Truth:
    """A motion at a place on Earth, with the source of its sensors' errors."""

    def __init__(self, motion: Trajectory, random: "np.random.Generator", place: Vector = MORGANTOWN) -> None:
        self.motion, self.random, self.place = motion, random, place
        self.dt = float(motion.t[1] - motion.t[0])
        self.stamps = START + np.round(motion.t * SECOND).astype(np.int64)

    def every(self, rate: float) -> Array:
        """The indices at which a sensor of this rate measures."""
        return np.arange(1, len(self.stamps), max(round(1.0 / (rate * self.dt)), 1))

    def velocity_at(self, lever_arm: Vector) -> Array:
        swing = np.gradient(self.motion.rot_world_body.apply(lever_arm), self.dt, axis=0)
        return np.asarray(self.motion.velocity + swing)

    def corrupt(self, true: Array, noise: Array, bias: float, walk: float, scale: float) -> Array:
        normal = self.random.normal
        drift = normal(0.0, bias, 3) + normal(0.0, walk * sqrt(self.dt), true.shape).cumsum(axis=0)
        return np.asarray(true * (1.0 + normal(0.0, scale, 3)) + drift + normal(0.0, noise, true.shape))

    def wander(self, count: int, keep: float) -> Array:
        """A first-order Gauss-Markov process of unit variance."""
        from scipy.signal import lfilter

        kicks = self.random.normal(0.0, 1.0, (count, 3))
        kicks[1:] *= sqrt(1.0 - keep * keep)
        return np.asarray(lfilter([1.0], [1.0, -keep], kicks, axis=0))
