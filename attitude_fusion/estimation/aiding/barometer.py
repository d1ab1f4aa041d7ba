"""Barometric height, with a bias that follows the weather."""

import numpy as np

from attitude_fusion.estimation.aiding.aid import Aid, LearnedNoise
from attitude_fusion.estimation.kalman import Innovation, Measurement
from attitude_fusion.estimation.state import POSITION, StateLayout
from attitude_fusion.geometry.atmosphere import pressure_altitude
from attitude_fusion.samples import PressureSample

BIAS_WALK = 0.2  # m/√s: weather, and the airflow round a moving vehicle
UNKNOWN_BIAS = 100.0
_HEIGHT = POSITION.start + 2


class Barometer(Aid[PressureSample]):
    interval = 0.19

    def __init__(self, layout: StateLayout) -> None:
        super().__init__("barometer")
        self._bias = layout.add(1, 0.0, walk=BIAS_WALK)
        self._noise = LearnedNoise([1.0], 0.3, 5.0)
        self._position_resets = 0

    def start(self, sample: PressureSample) -> None:
        self._position_resets = self.situation.position_resets
        bias = pressure_altitude(sample.pressure) - self.filter.state[_HEIGHT]
        self.filter.reset(self._bias, bias, UNKNOWN_BIAS**2)

    def measure(self, sample: PressureSample) -> Measurement:
        if self._position_resets != self.situation.position_resets:
            self.start(sample)
        then = self.filter.moment(self.age(sample.t))
        jacobian = self.filter.jacobian_at(then)[_HEIGHT:]
        jacobian[0, self._bias] = 1.0
        altitude = pressure_altitude(sample.pressure)
        stated = sample.variance * (pressure_altitude(sample.pressure - 1.0) - altitude) ** 2
        residual = altitude - then.position[2] - self.filter.state[self._bias]
        return Measurement(residual, jacobian, np.maximum(self._noise.variance, stated)[:, None])

    def learn(self, innovation: Innovation) -> None:
        self._noise.update(innovation)
