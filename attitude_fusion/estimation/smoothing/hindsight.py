"""What later measurements say of an earlier estimate, in the adjoint form of Bryson and Frazier.

It is exact for the gains that the filter really used. An aid that may not correct the present tilt or heading
may not correct the past's either, so the two have an adjoint each.
"""

import numpy as np

from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.journal import SMOOTHED, Correction, Step
from attitude_fusion.kernel.layout import ACCEL_BIAS, ATTITUDE, GYRO_BIAS, NAVIGATION, VELOCITY, YAW
from attitude_fusion.kernel.types import Array, Quaternion


class Hindsight:
    """The leading axes of its arrays are for the tilt, which most states follow, and for the heading."""

    def __init__(self, size: int) -> None:
        self._gradient: Array = np.zeros((2, size, 1))
        self._information: Array = np.zeros((2, 2, size, size))

    def take_in(self, correction: Correction) -> None:
        innovation, measurement = correction.innovation, correction.innovation.measurement
        jacobian, reach = measurement.jacobian.array, measurement.reach
        shares = correction.weight * (np.ones(2) if reach is None else reach.states.array[0, [ATTITUDE, YAW]])
        used, best = correction.gain.array, innovation.information.array @ innovation.cross.array
        # Whatever part of a residual is taken now must not be taken again from the later ones.
        gains = used + shares[:, None, None] * (best - used)
        self.step_back(np.eye(jacobian.shape[1]) - gains.swapaxes(1, 2) @ jacobian)
        weighed = jacobian.T @ innovation.information.array
        self._gradient += np.multiply.outer(shares, weighed @ measurement.residual.array.T)
        self._information += np.multiply.outer(1.0 - np.outer(1.0 - shares, 1.0 - shares), weighed @ jacobian)

    def step_back(self, transition: Array) -> None:
        """Through one matrix, or one for each adjoint. States that were added later are dropped."""
        size = transition.shape[-1]
        transposed = transition.reshape(-1, size, size).swapaxes(1, 2)
        self._gradient = transposed @ self._gradient[:, :size]
        self._information = transposed[:, None] @ self._information[:, :, :size, :size] @ transition

    def revise(self, step: Step) -> tuple[Quaternion, Array, Array]:
        """The smoothed attitude and state before the step, and the covariance of the navigation states."""
        covariance, up = step.covariance.array, np.array(quaternion.up_in_body(step.rot_world_body))
        parts = np.zeros((2, *covariance.shape))
        parts[1, YAW] = covariance[YAW]
        parts[1, VELOCITY] = -step.state.at(0, VELOCITY + 1) * covariance[YAW]
        parts[1, VELOCITY + 1] = step.state.at(0, VELOCITY) * covariance[YAW]
        parts[1, GYRO_BIAS:ACCEL_BIAS] = np.outer(up, up @ covariance[GYRO_BIAS:ACCEL_BIAS])
        parts[0] = covariance - parts[1]
        change, parts = (parts @ self._gradient).sum(axis=0)[:, 0], parts[:, :NAVIGATION]
        learned = (parts[:, None] @ self._information @ parts.swapaxes(1, 2)).sum(axis=(0, 1))
        rotation, change[:3] = quaternion.turned(step.rot_world_body, vector.of(change[:3])), 0.0
        return (
            rotation,
            step.state.array[0, :SMOOTHED] + change,
            covariance[:NAVIGATION, :NAVIGATION] - learned,
        )
