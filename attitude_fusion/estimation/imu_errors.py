"""What a filter expects of its IMU's errors. That IMU may be a changing mix of several."""

from math import dist, inf, radians

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.prediction import Prediction
from attitude_fusion.estimation.state import ACCEL_BIAS, BIASES, GYRO_BIAS
from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import ZERO, Vector

LEAST_BIAS_CHANGE = 1e-3  # m/s²: 0.006° of tilt
USUAL_GYRO_BIAS_SD = radians(0.3)  # per s, of a gyro that was calibrated once
UNUSUAL = 6.0  # sigmas: a walker's sway can strain the estimate by five


class ImuErrors:
    def __init__(self, filter: Filter, imus: int) -> None:
        self.noise = 1.0  # of the gyro as stated, in rad²/s
        self._filter, self._imus = filter, imus
        self._least_noise, self._expected_bias = inf, ZERO
        self._held_back = max(filter.covariance[GYRO_BIAS, GYRO_BIAS][0, 0] - USUAL_GYRO_BIAS_SD**2, 0.0)
        if self._held_back:
            filter.reset(GYRO_BIAS, 0.0, USUAL_GYRO_BIAS_SD**2)

    def review_gyro_bias(self, *, is_plain: bool) -> None:
        """Most gyros have a small bias. A few have a large one, which the body's motion can mimic.

        So that is allowed for only once the estimate strains towards it, or where it `is_plain` to see.
        """
        if self._held_back and (
            is_plain or abs(self._filter.state[GYRO_BIAS]).max() > UNUSUAL * USUAL_GYRO_BIAS_SD
        ):
            self._filter.widen(GYRO_BIAS, self._held_back)
            self._held_back = 0.0

    def see_step(self, step: Prediction) -> None:
        """Each IMU drifts in its own way. The noise tells how many of them still share the weight."""
        self.noise = sum(step.angle_variance) / step.dt
        if self._imus > 1:
            self._least_noise = min(self._least_noise, self.noise)
            sharing = max(self._imus * self._least_noise / self.noise, 1.0)
            self._filter.variance_rate[BIASES] = self._filter.layout.variance_rate[BIASES] / sharing

    def expect_accel_bias(self, bias: Vector) -> None:
        has_biases = self._filter.layout.initial_variance[ACCEL_BIAS.start] > 0.0
        if has_biases and dist(bias, self._expected_bias) > LEAST_BIAS_CHANGE:
            self._filter.move_prior(ACCEL_BIAS, vector.subtract(bias, self._expected_bias))
            self._expected_bias = bias

    def forget(self) -> None:
        """Along with the errors of the aids, which were learned from the same wrong attitude."""
        layout, self._expected_bias, self._held_back = self._filter.layout, ZERO, 0.0
        for states in layout.forgettable:
            self._filter.reset(states, layout.initial[states], layout.initial_variance[states])
