"""What a filter expects of its IMU's errors, when that IMU is a changing mix of several."""

from math import dist, inf

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.prediction import Prediction
from attitude_fusion.estimation.state import ACCEL_BIAS, BIASES, SENSOR_ERRORS
from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import ZERO, Vector

LEAST_BIAS_CHANGE = 1e-3  # m/s²


class ImuErrors:
    def __init__(self, filter: Filter, imus: int) -> None:
        self.noise = 1.0  # of the gyro as stated, in rad²/s
        self._filter, self._imus = filter, imus
        self._least_noise, self._expected_bias = inf, ZERO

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
        layout, self._expected_bias = self._filter.layout, ZERO
        self._filter.reset(
            SENSOR_ERRORS, layout.initial[SENSOR_ERRORS], layout.initial_variance[SENSOR_ERRORS]
        )
