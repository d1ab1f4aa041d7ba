"""The filters that each IMU alone would have given, at almost no cost.

They share the real filter's covariance and gains, so each is only its difference from that filter.
"""

import numpy as np

from attitude_fusion.estimation.kalman import SOFT_GATE, Correction, Innovation, Measurement
from attitude_fusion.estimation.state import ATTITUDE, VELOCITY
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import Array, Quaternion

MEMORY = 60.0  # s: a difference that no aid can see would otherwise grow beyond the linear model


class Shadows:
    def __init__(self, states: int, imus: int) -> None:
        self.errors = np.zeros((states, imus))  # each shadow's state less the filter's
        self._misfit, self._count = np.zeros(imus), 0

    def advance(self, rot_world_body: Quaternion, differences: Array, is_followed: Array, dt: float) -> None:
        """`differences` holds each IMU's change of angle and velocity over a step, less the filter's."""
        to_world, errors = quaternion.to_matrix(rot_world_body), self.errors
        errors[ATTITUDE] += to_world @ differences[:, :3].T
        errors[VELOCITY] += to_world @ differences[:, 3:].T
        errors *= is_followed * (1.0 - dt / MEMORY)

    def corrected(
        self, measurement: Measurement, innovation: Innovation, correction: Correction | None
    ) -> None:
        seen = measurement.jacobian @ self.errors
        residuals = measurement.residual[:, None] - seen
        misfit = (innovation.information @ residuals * residuals).sum(axis=0)
        # What surprises even the best of them is the aid's outlier.
        self._misfit += misfit / max(misfit.min() / SOFT_GATE**2, 1.0)
        self._count += len(residuals)
        if correction is not None:
            self.errors -= correction.gain @ seen

    def take_misfit(self) -> tuple[Array, int]:
        """Each shadow's squared normalised residuals since the last call, and their number."""
        taken = self._misfit, self._count
        self._misfit, self._count = np.zeros_like(self._misfit), 0
        return taken

    def remix(self, change_of_shares: Array) -> Array:
        """How far the filter must move to be where these new shares would have brought it."""
        change = self.errors @ change_of_shares
        self.errors -= change[:, None]
        return np.asarray(change)
