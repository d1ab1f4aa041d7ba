# Compiled by Cython.
"""What the models of motion share. Each says what velocity to expect, so each is gravity as an aid."""

from attitude_fusion.estimation.aiding.aid import Aid, Context
from attitude_fusion.estimation.aiding.gate import log_density
from attitude_fusion.estimation.motion.vehicle import Vehicle
from attitude_fusion.estimation.velocity import ASSUMED
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.kalman import Innovation
from attitude_fusion.kernel.layout import GYRO_BIAS

TYPICAL_SHARE = 0.25  # of the noise that a model allows for, which it usually has


class MotionModel(Aid):
    """Its noise is a density: a variance over one second, shared among the measurements in that second."""

    def __init__(self, vehicle: Vehicle) -> None:
        super().__init__("gravity", "", 0.09)
        self.timeout, self.reset_timeout, self.velocity_source = 0.5, 3.0, ASSUMED
        self.vehicle, self.error_time = vehicle, 1.0

    def surprise(self, context: Context) -> float:
        """The log-likelihood that is lost each second for a motion that is not like this vehicle's."""
        return 0.0

    def evidence(self, innovation: Innovation, log_likelihood: float, context: Context) -> float:
        if self.accepted_time == context.filter.t or context.rest.at_rest:  # it has only just started
            return 0.0
        total, measurement = 0.0, innovation.measurement
        for axis in range(3):
            variance = innovation.covariance.at(axis, axis) - (
                1.0 - self.dt * TYPICAL_SHARE
            ) * measurement.noise.at(axis, axis)
            total += log_density(measurement.residual.at(0, axis), variance)
        return total - self.surprise(context)


def tilting_rate_of(context: Context) -> float:
    """Without vibration."""
    rate = vector.subtract(context.motion.gyro.mean, context.filter.vector(GYRO_BIAS))
    return vector.norm(vector.cross(rate, quaternion.up_in_body(context.filter.rot_world_body)))
