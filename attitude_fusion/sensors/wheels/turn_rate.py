# Compiled by Cython.
"""The wheels' turn rate. Its scale may be far off, so it shows the gyro's bias mainly on a straight."""

from typing import Any

from attitude_fusion.estimation.aiding.aid import Aid, Context, mean_of
from attitude_fusion.estimation.aiding.gate import LEAST_SPREAD
from attitude_fusion.estimation.reckoning import CURVE_SD
from attitude_fusion.estimation.timing import SLOW_MEMORY
from attitude_fusion.kernel.kalman import Measurement
from attitude_fusion.kernel.layout import GYRO_BIAS, Block, Layout
from attitude_fusion.kernel.matrix import of_number
from attitude_fusion.kernel.requests import Request
from attitude_fusion.kernel.view import FilterView
from attitude_fusion.samples import SECOND

TURN_RATE = "wheel turn rate"
TURN_INTERVAL = 0.9  # s over which the turn rates are compared
TURN_SCALE_SD = 0.5  # skids and a wrong track width
TURN_NOISE, TURN_SLIP = 0.01, 0.5  # rad/s, and as a share of the rate


class WheelTurn(Aid):
    def __init__(self, source: str, layout: Layout) -> None:
        super().__init__(TURN_RATE, source, TURN_INTERVAL)
        self._scale: int = layout.add(Block(source, 1, TURN_SCALE_SD, memory=SLOW_MEMORY))
        self._curve: int = layout.add(Block(source, 1, CURVE_SD, memory=SLOW_MEMORY))
        self._angle = self._duration = self._change = 0.0  # of the gyro, since the last turn
        self._gyro_rate, self._t, self.least_spread = 0.0, 0, LEAST_SPREAD

    def merge(self, samples: list[Any]) -> Any:
        return mean_of(samples, ("velocity", "rate"))

    def observe(self, sample: Any, context: Context) -> list[Request]:
        angle, t = context.motion.turned, context.filter.t
        self._duration, self.checked_time = (t - self._t) / SECOND, t
        rate = (angle - self._angle) / (self._duration or 1.0)
        self._change, self._gyro_rate, self._angle, self._t = rate - self._gyro_rate, rate, angle, t
        return []

    def has_news(self) -> bool:
        return 0.5 * TURN_INTERVAL < self._duration < 2.0 * TURN_INTERVAL

    def measure(self, sample: Any, context: Context) -> Measurement:
        filter, speed, rate = context.filter, sample.velocity[0], sample.rate[2]
        jacobian = filter.blank_jacobian(1)
        for place, slope in ((GYRO_BIAS + 2, 1.0), (self._scale, rate), (self._curve, speed)):
            jacobian.put(0, place, slope)
        expected = (
            rate
            + filter.value(GYRO_BIAS + 2)
            + rate * filter.value(self._scale)
            + speed * filter.value(self._curve)
        )
        # The two do not cover quite the same time, so a change of the rate is an error too.
        variance = TURN_NOISE**2 + (TURN_SLIP * rate) ** 2 + self._change**2
        return Measurement(of_number(self._gyro_rate - expected), jacobian, of_number(variance))

    def learned(self, filter: FilterView) -> dict[str, str]:
        return {"scale": f"{1.0 + filter.value(self._scale):.2f}"}
