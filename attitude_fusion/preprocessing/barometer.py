"""Pressure into pascals."""

from math import isfinite

from attitude_fusion.errors import Notices
from attitude_fusion.samples import PressureSample

AIR = (2e4, 1.2e5)  # pascals, from 12 km up to the deepest mine
_UNITS = {"Pa": 1.0, "hPa": 100.0, "kPa": 1000.0}


class BarometerPreprocessor:
    def __init__(self, notices: Notices) -> None:
        self._notices = notices
        self._scale: float | None = None

    def process(self, raw: PressureSample) -> PressureSample | None:
        for unit, scale in _UNITS.items():
            if self._scale in (None, scale) and AIR[0] < raw.pressure * scale < AIR[1]:
                if self._scale is None and unit != "Pa":
                    self._notices.say(
                        "baro unit", f"The barometer reads {raw.pressure:.4g}, so it is taken as {unit}."
                    )
                self._scale = scale
                variance = raw.variance * scale * scale
                return PressureSample(
                    raw.t, raw.pressure * scale, variance if isfinite(variance) and variance < 1e6 else 0.0
                )
        self._notices.skip("baro", "not the absolute pressure of air")
        return None
