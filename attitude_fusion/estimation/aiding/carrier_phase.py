"""Data fusion: differences of GPS carrier phase between antennas, with a line bias for each baseline."""

import numpy as np

from attitude_fusion.estimation.aiding.direction import DirectionAid
from attitude_fusion.estimation.aiding.situation import Heading
from attitude_fusion.estimation.kalman import Innovation, Measurement
from attitude_fusion.estimation.state import ATTITUDE, StateLayout
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import Array
from attitude_fusion.parameters.settings import PhaseSettings
from attitude_fusion.samples import PhaseSample

LINE_BIAS_WALK = 5e-5  # m/√s, as cables warm and cool
CERTAIN = 1.0 / 6.0  # of a cycle: rounding is then wrong three times in a thousand
ROW_GATE = 4.0
DOUBTED_SD = np.radians(5.0)


class CarrierPhase(DirectionAid[PhaseSample]):
    """Whole cycles are found afresh at every epoch, so a cycle slip changes nothing."""

    def __init__(self, layout: StateLayout, settings: PhaseSettings) -> None:
        super().__init__("carrier phase")
        self._baselines, self._wavelength = np.reshape(settings.baselines, (-1, 3)), settings.wavelength
        self._biases = layout.add(len(self._baselines), settings.wavelength, walk=LINE_BIAS_WALK)
        self._measurement: Measurement | None = None

    def check(self, sample: PhaseSample) -> str | None:
        if self.situation.heading is not Heading.TRUE:
            return "waiting for a true heading from another aid"
        self._measurement, disagrees = self._resolve(sample)
        if not (self._measurement or disagrees):
            return "waiting until whole cycles can be told"
        return self.too_late(sample.t)

    def reset(self, sample: PhaseSample) -> None:
        """The cycles were probably wrong, so it goes back to waiting."""
        self.filter.reset(self._biases, 0.0, self._wavelength**2)
        self.filter.widen(ATTITUDE, DOUBTED_SD**2)
        self._measurement = None

    def measure(self, sample: PhaseSample) -> Measurement | None:
        return self._measurement

    def learn(self, innovation: Innovation) -> None:
        self.situation.heading_confirmed |= innovation.accepted

    def linearize(self, sample: PhaseSample) -> tuple[Array, Array, Array]:
        """Each row's residual, whole cycles and all, its Jacobian and its variance."""
        rows = np.array(sample.rows)
        baseline, sights = rows[:, 1].astype(int), rows[:, 2:5]
        then, attitude = self.attitude_at(sample.t)
        arms = self._baselines[baseline] @ quaternion.to_matrix(then.rot_world_body).T
        jacobian = np.cross(arms, sights) @ attitude
        jacobian[np.arange(len(rows)), self._biases.start + baseline] = 1.0
        expected = (arms * sights).sum(axis=1) + self.filter.state[self._biases][baseline]
        return rows[:, 5] - expected, jacobian, rows[:, 6] ** 2

    def _resolve(self, sample: PhaseSample) -> tuple[Measurement | None, bool]:
        """Rounds the surest row, lets it sharpen the rest, and repeats. True if too many rows do not fit."""
        residual, jacobian, variance = self.linearize(sample)
        wavelength, baseline = self._wavelength, [int(row[1]) for row in sample.rows]
        spread = jacobian @ self.filter.covariance @ jacobian.T + np.diag(variance)
        left, open_rows, kept, anchors, outliers = residual.copy(), list(range(len(residual))), [], 0, 0
        # Any cycle will do for the first row of a baseline whose line bias is unknown: the bias takes it up.
        unknown = set(
            np.flatnonzero(self.filter.covariance.diagonal()[self._biases] > (0.5 * wavelength) ** 2).tolist()
        )
        while open_rows:
            row = min(open_rows, key=lambda index: spread[index, index])
            if spread[row, row] > (CERTAIN * wavelength) ** 2:
                row = next((index for index in open_rows if baseline[index] in unknown), -1)
                if row < 0:
                    break
                unknown.remove(baseline[row])
                anchors += 1
            open_rows.remove(row)
            cycles = wavelength * round(left[row] / wavelength)
            if (left[row] - cycles) ** 2 > ROW_GATE**2 * spread[row, row]:
                outliers += 1
                continue
            residual[row] -= cycles
            gain = spread[:, row] / spread[row, row]
            left, spread = left - gain * (left[row] - cycles), spread - np.outer(gain, spread[row])
            kept.append(row)
        disagrees = 2 * outliers > len(kept) - anchors
        if disagrees or len(kept) == anchors:
            return None, disagrees
        return Measurement(residual[kept], jacobian[kept], np.diag(variance[kept])), False
