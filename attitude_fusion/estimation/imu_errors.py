# Compiled by Cython.
"""What a filter expects of its IMU's errors. That IMU may be a changing mix of several."""

from copy import copy
from math import inf, log, radians

from attitude_fusion.estimation.drag import Drag
from attitude_fusion.estimation.timing import SLOW_MEMORY
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.layout import ACCEL_BIAS, ATTITUDE, GYRO_BIAS, Block
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.prediction import Prediction
from attitude_fusion.kernel.types import ZERO, Vector
from attitude_fusion.parameters.settings import FilterSettings

# What a consumer MEMS IMU is likely to have before any calibration, by its data sheet.
LARGE_GYRO_BIAS_SD = radians(3.0)  # per s
ACCEL_BIAS_SD = 0.05  # m/s²
GYRO_SCALE_SD, ACCEL_SCALE_SD = 0.005, 0.005  # as shares
GYRO_ALIGNMENT_SD = 0.003  # rad between its axes and the accelerometer's
WARMING_TIME = 30.0  # s over which a bias that moves with the temperature shows
LEAST_BIAS_CHANGE = 1e-3  # m/s²: 0.006° of tilt
USUAL_GYRO_BIAS_SD = radians(0.32)  # per s, of a gyro that was calibrated once
LARGE_BIAS_ODDS = -5.0  # log-odds: one gyro in 150
STRAIN = 4.0  # by which a walker's sway can make the filter too sure of a bias, in variance


class ImuErrors:
    def __init__(self, filter: Filter, settings: FilterSettings, imus: int) -> None:
        """Gives the filter its first blocks, in the order of `kernel.layout`."""
        self.noise = 1.0  # of the gyro as stated, in rad²/s
        self._filter, self._imus = filter, imus
        self._least_noise, self._expected_bias = inf, ZERO
        self._accel_bias_variance: float = ACCEL_BIAS_SD**2  # of its prior
        self._is_full: bool = settings.preset == "full"
        on, add = float(self._is_full), filter.layout.add
        self._gyro_bias = Block("imu", 3, on * LARGE_GYRO_BIAS_SD, on * settings.gyro_bias_walk)
        self._accel_bias = Block("imu", 3, on * ACCEL_BIAS_SD, on * settings.accel_bias_walk)
        add(self._gyro_bias)
        add(self._accel_bias)
        for element in range(9):
            add(
                Block(
                    "imu", 1, on * (GYRO_ALIGNMENT_SD if element % 4 else GYRO_SCALE_SD), memory=SLOW_MEMORY
                )
            )
        add(Block("imu", 3, on * ACCEL_SCALE_SD, memory=SLOW_MEMORY))
        filter.grow()
        self.bias_drag = Drag(WARMING_TIME, 3.0 * WARMING_TIME)
        self.is_large = False  # the hypothesis about the gyro's bias
        self.odds_at_rest = 0.0  # its log-odds at the latest rest, or before any
        filter.reset(GYRO_BIAS, ZERO, on * USUAL_GYRO_BIAS_SD**2)

    def copy(self, filter: Filter) -> "ImuErrors":
        twin: ImuErrors = copy(self)
        twin._filter, twin.bias_drag = filter, copy(self.bias_drag)
        return twin

    def suppose_large_bias(self) -> None:
        """Most gyros have a small bias. A few have a large one, which the body's motion can mimic."""
        self._filter.widen(GYRO_BIAS, 3, LARGE_GYRO_BIAS_SD**2 - USUAL_GYRO_BIAS_SD**2)
        self.is_large, self.odds_at_rest = True, LARGE_BIAS_ODDS

    def log_odds(self, unproven: Vector) -> float:
        """Of a large bias against a small one, by the ratio of Savage and Dickey.

        The bias about the axis `unproven` does not count.
        """
        if not self.is_large:
            return 0.0
        covariance = matrix3.add(
            matrix3.scale(UNIT, USUAL_GYRO_BIAS_SD**2), self._filter.covariance_of(GYRO_BIAS), STRAIN
        )
        covariance = matrix3.add(
            covariance, matrix3.outer(unproven, unproven), STRAIN * LARGE_GYRO_BIAS_SD**2
        )
        misfit = matrix3.quadratic(matrix3.inverse(covariance), self._filter.vector(GYRO_BIAS))
        volume = matrix3.determinant(covariance) / (STRAIN * LARGE_GYRO_BIAS_SD**2) ** 3
        return LARGE_BIAS_ODDS + 0.5 * (misfit + log(volume))

    def see_step(self, step: Prediction) -> None:
        """Each IMU drifts in its own way. The noise tells how many of them still share the weight."""
        self.noise = vector.total(step.angle_variance) / step.dt
        self._least_noise = min(self._least_noise, self.noise)
        sharing = max(self._imus * self._least_noise / self.noise, 1.0)
        # A chip that warms up moves on every axis, so those that the aids show speak for the others.
        self.bias_drag.advance(step.dt)
        warming = self.bias_drag.excess / WARMING_TIME
        self._filter.wander(GYRO_BIAS, 3, self._gyro_bias.variance_rate() / sharing + warming, 0.0)
        self._filter.wander(ACCEL_BIAS, 3, self._accel_bias.variance_rate() / sharing, 0.0)

    def expect_accel_bias(self, bias: Vector) -> None:
        if self._is_full and vector.distance(bias, self._expected_bias) > LEAST_BIAS_CHANGE:
            self._filter.move_prior(
                ACCEL_BIAS, vector.subtract(bias, self._expected_bias), self._accel_bias_variance
            )
            self._expected_bias = bias

    def keep_first_rest(self) -> None:
        """The way from the prior to this bias was no warming. Taken for one, it would set the bias adrift."""
        self.bias_drag = Drag(WARMING_TIME, 3.0 * WARMING_TIME)

    def unlearn_rest(self, before: Vector) -> None:
        """What it has added to the bias was more likely a turn."""
        filter = self._filter
        variance = filter.variance(GYRO_BIAS, 3) + vector.distance(filter.vector(GYRO_BIAS), before) ** 2
        filter.reset(GYRO_BIAS, before, min(variance, LARGE_GYRO_BIAS_SD**2))
        self.odds_at_rest = LARGE_BIAS_ODDS * self.is_large

    def forget(self) -> None:
        """Along with the errors of the aids, which were learned from the same wrong attitude."""
        self._expected_bias, self._accel_bias_variance = ZERO, ACCEL_BIAS_SD**2
        self._filter.start_over()

    def widen_accel_bias(self) -> None:
        """Gravity shows the bias along the vertical at once. If that is large, so may the rest be."""
        filter = self._filter
        bias = vector.subtract(filter.vector(ACCEL_BIAS), self._expected_bias)
        # By half of it, since a chip's z axis is its worst, and a wrong scale shows there too.
        variance: float = (0.5 * vector.dot(bias, quaternion.up_in_body(filter.rot_world_body))) ** 2
        if variance < self._accel_bias_variance:
            return
        # A level bias passes for a tilt, which is thus as unsure.
        lean = matrix3.multiply(
            matrix3.skew((0.0, 0.0, 1.0 / filter.gravity)), quaternion.matrix_of(filter.rot_world_body)
        )
        jacobian = filter.blank_jacobian(3)
        jacobian.put_block(0, ACCEL_BIAS, lean)
        filter.widen_with(ACCEL_BIAS, 3, variance, ATTITUDE, jacobian)
        self._accel_bias_variance += variance
