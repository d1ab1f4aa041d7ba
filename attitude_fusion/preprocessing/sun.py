"""A sun vector, or a set of light cells, into a sighting: the sun in the body frame and in the world."""

from collections.abc import Callable
from math import hypot, radians, sin

import numpy as np

from attitude_fusion.calibration.correction import SunCells
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.sun import sun_direction
from attitude_fusion.geometry.types import Array, Vector
from attitude_fusion.parameters.settings import SunSettings
from attitude_fusion.preprocessing.mount import Mount, Mounts
from attitude_fusion.samples import (
    SECOND,
    FixSample,
    LightSample,
    SunSighting,
    TemperatureSample,
    VectorSample,
)

LOWEST = sin(radians(3.0))
FIRST_REAL_DATE = 946_684_800 * SECOND  # the year 2000
GRAZING = 0.15  # of the brightest cell: below this it sees mostly sky and ground
LARGEST_MISFIT = 0.03
SAME_MOMENT = SECOND // 20


class SunPreprocessor:
    def __init__(
        self,
        settings: SunSettings,
        cells: SunCells | None,
        mounts: Mounts,
        last_fix: Callable[[], FixSample | None],
    ) -> None:
        self._cells, self._last_fix, self._notices = cells, last_fix, mounts.notices
        self._mount = Mount(mounts, "sun.rotation", settings.rotation, None)
        self._readings: dict[int, LightSample] = {}
        self._temperature: float | None = None

    def take_temperature(self, sample: TemperatureSample) -> None:
        if sample.is_plausible:
            self._temperature = sample.temperature

    def process_cell(self, index: int, raw: LightSample) -> SunSighting | None:
        self._readings = {i: r for i, r in self._readings.items() if abs(raw.t - r.t) < SAME_MOMENT} | {
            index: raw
        }
        if self._cells is None or len(self._readings) < len(self._cells.axes):
            return None
        readings, self._readings = [self._readings[i].illuminance for i in sorted(self._readings)], {}
        direction = solve_cells(self._cells, np.nan_to_num(readings, posinf=0.0), self._temperature)
        if direction is None:
            self._notices.skip("sun", "fewer than three cells see the sun")
            return None
        return self.process(VectorSample(raw.t, direction))

    def process(self, raw: VectorSample) -> SunSighting | None:
        fix, length, skip = self._last_fix(), hypot(*raw.vector), self._notices.skip
        if not 1e-9 < length < 1e15:
            skip("sun", "a vector that is zero or not finite")
        elif fix is None:
            skip("sun", "no GPS fix yet to place the sun")
        elif raw.t < FIRST_REAL_DATE:
            skip("sun", "the stamps are not dates", "Set the clock.")
        elif (world := sun_direction(fix.latitude_deg, fix.longitude_deg, raw.t))[2] < LOWEST:
            skip("sun", "the sun is below the horizon, or nearly")
        else:
            body = quaternion.rotate(
                self._mount.pose(raw.frame).rotation, vector.scale(raw.vector, 1.0 / length)
            )
            return SunSighting(raw.t, body, world)
        return None


def solve_cells(cells: SunCells, readings: Array, temperature: float | None) -> Vector | None:
    """The brightness is solved for too, so haze does no harm. A cell that reads too little is shaded."""
    levels = readings / cells.gains(temperature)
    lit = np.flatnonzero(levels > max(GRAZING * levels.max(), 0.0))
    while len(lit) >= 3 and np.linalg.cond(cells.axes[lit]) < 30.0:
        shape, solver = np.ones(len(lit)), np.linalg.pinv(cells.axes[lit])
        for _ in range(4):
            light = solver @ (levels[lit] / shape)
            shape = cells.shape(cells.axes @ light / np.linalg.norm(light))[lit]
        misfit = (levels[lit] / shape - cells.axes[lit] @ light) / np.linalg.norm(light)
        if abs(misfit).max() < LARGEST_MISFIT:
            return vector.of(light)
        freedom = np.sqrt(np.maximum(1.0 - (cells.axes[lit] @ solver).diagonal(), 1e-6))
        lit = np.delete(lit, (misfit / freedom).argmin())
    return None
