# Compiled by Cython.
"""The filters that each IMU alone would have given, at almost no cost.

They share the real filter's covariance and gains, so each is only its difference from that filter.
"""

from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.kalman import Innovation
from attitude_fusion.kernel.layout import ATTITUDE, VELOCITY
from attitude_fusion.kernel.matrix import Matrix, product, product_transposed, zeros
from attitude_fusion.kernel.types import Quaternion, Vector


class Shadows:
    def __init__(self, imus: int, states: int, outlier: float) -> None:
        """A squared residual beyond `outlier` for even the best of them is blamed on the aid."""
        self.errors: Matrix = zeros(imus, states)  # each shadow's state less the filter's
        self.misfits: Matrix = zeros(1, imus)  # each one's squared normalised residuals since `clear_misfits`
        self.count = 0  # of those
        self._outlier = outlier

    def copy(self) -> "Shadows":
        twin = Shadows(0, 0, self._outlier)
        twin.errors, twin.misfits, twin.count = self.errors.copy(), self.misfits.copy(), self.count
        return twin

    def advance(
        self, imu: int, rot_world_body: Quaternion, angle: Vector, velocity: Vector, kept: float
    ) -> None:
        """By one IMU's change of angle and velocity over a step, less the filter's."""
        errors = self.errors
        errors.put_vector(
            imu, ATTITUDE, vector.add(errors.vector(imu, ATTITUDE), quaternion.rotate(rot_world_body, angle))
        )
        errors.put_vector(
            imu,
            VELOCITY,
            vector.add(errors.vector(imu, VELOCITY), quaternion.rotate(rot_world_body, velocity)),
        )
        errors.add_row(imu, errors, imu, kept - 1.0)

    def correct(self, innovation: Innovation, gain: Matrix | None) -> None:
        seen = product_transposed(innovation.measurement.jacobian, self.errors).transposed()
        residuals, misfits = seen.copy(), zeros(1, seen.rows)
        for imu in range(seen.rows):
            residuals.add_row(imu, innovation.measurement.residual, 0, -1.0)
        weighted = product(residuals, innovation.information)
        least: float = 1e300
        for imu in range(seen.rows):
            for axis in range(innovation.axes):
                misfits.add(0, imu, weighted.at(imu, axis) * residuals.at(imu, axis))
            least = min(least, misfits.at(0, imu))
        self.misfits.add_matrix(misfits, 1.0 / max(least / self._outlier, 1.0))
        self.count += innovation.axes
        if gain is not None:
            self.errors.add_matrix(product(seen, gain), -1.0)

    def clear_misfits(self) -> None:
        self.misfits, self.count = zeros(1, self.errors.rows), 0

    def remix(self, change_of_shares: Matrix) -> Matrix:
        """How far the filter must move to be where these new shares would have brought it."""
        change = product(change_of_shares, self.errors)
        for imu in range(self.errors.rows):
            self.errors.add_row(imu, change, 0, -1.0)
        return change
