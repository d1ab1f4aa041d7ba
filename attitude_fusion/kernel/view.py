# Compiled by Cython.
"""The filter as aids and decisions may see it: they read it, and cannot change it."""

from attitude_fusion.kernel.history import History, Moment, rewind_jacobian
from attitude_fusion.kernel.increments import Increment
from attitude_fusion.kernel.kalman import Innovation, Measurement, innovate
from attitude_fusion.kernel.layout import NAVIGATION, Layout
from attitude_fusion.kernel.matrix import Matrix, product, product_transposed, zeros
from attitude_fusion.kernel.prediction import Prediction, predict
from attitude_fusion.kernel.samples import seconds
from attitude_fusion.kernel.types import Array, Matrix3, Quaternion, Vector


class FilterView:
    """The state holds every estimate but the attitude, whose three places stay zero."""

    t: int
    layout: Layout
    rot_world_body: Quaternion
    gravity: float
    position_resets: int
    heading_resets: int
    yaw_corrected: float  # the sum of every turn about the vertical that the gyro did not measure
    _state: Matrix
    _covariance: Matrix
    _history: History

    @property
    def state(self) -> Array:
        """A copy."""
        return self._state.copy().array[0]

    @property
    def covariance(self) -> Array:
        """A copy."""
        return self._covariance.copy().array

    def size(self) -> int:
        return self._state.columns

    def value(self, place: int) -> float:
        return self._state.at(0, place)

    def vector(self, first: int) -> Vector:
        return self._state.vector(0, first)

    def variance(self, first: int, count: int = 1) -> float:
        """The sum, if there are several."""
        return self._covariance.trace(first, count)

    def covariance_of(self, first: int) -> Matrix3:
        return self._covariance.block(first, first)

    def navigation_covariance(self) -> Matrix:
        return self._covariance.part(0, NAVIGATION, NAVIGATION)

    def projected(self, jacobian: Matrix) -> Matrix:
        """H P Hᵀ"""
        return product_transposed(jacobian, product(jacobian, self._covariance))

    def blank_jacobian(self, rows: int) -> Matrix:
        return zeros(rows, self._state.columns)

    def predict(self, increment: Increment) -> Prediction:
        return predict(self.rot_world_body, self._state, increment)

    def innovate(self, measurement: Measurement) -> Innovation:
        return innovate(self._covariance, measurement)

    def age(self, t: int) -> float:
        return seconds(self.t - t)

    def moment(self, age: float = 0.0) -> Moment:
        return self._history.rewind(self.rot_world_body, self._state, self.gravity, age)

    def attitude_at(self, t: int) -> tuple[Quaternion, Array]:
        """The attitude then, and how its error depends on the present state."""
        then = self.moment(self.age(t))
        return then.rot_world_body, self.jacobian_at(then)[:3]

    def jacobian_at(self, then: Moment) -> Matrix:
        """How the navigation states then depend on the present error state."""
        return rewind_jacobian(self.rot_world_body, self._state, self.gravity, then)
