"""Checks a cloud of carrier-phase differences."""

from math import hypot, isfinite

from attitude_fusion.errors import Notices
from attitude_fusion.parameters.settings import PhaseSettings
from attitude_fusion.samples import PhaseSample


class PhasePreprocessor:
    def __init__(self, settings: PhaseSettings, notices: Notices) -> None:
        self._baselines, self._notices = len(settings.baselines or ()) // 3, notices

    def process(self, raw: PhaseSample) -> PhaseSample | None:
        if problem := raw.problem or self._problem(raw):
            self._notices.skip("phase", problem)
            return None
        return raw

    def _problem(self, raw: PhaseSample) -> str | None:
        for row in raw.rows:
            if not isfinite(sum(row)) or not 1e-5 < row[6] < 1.0 or abs(row[5]) > 1e9:
                return "a value is not finite, or a sigma is not between 0.01 mm and 1 m"
            if row[1] not in range(self._baselines):
                return "a baseline is not in 'phase.baselines'"
            if abs(hypot(*row[2:5]) - 1.0) > 0.01:
                return "a line of sight is not a unit vector"
        if len({row[:2] for row in raw.rows}) < len(raw.rows):
            return "a satellite comes twice on one baseline"
        return None if raw.rows else "the cloud is empty"
