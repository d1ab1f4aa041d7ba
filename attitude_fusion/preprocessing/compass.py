"""One magnetometer's samples into the body frame."""

from math import isfinite

from attitude_fusion.calibration.correction import Calibration
from attitude_fusion.geometry import quaternion
from attitude_fusion.parameters.settings import CompassSettings
from attitude_fusion.preprocessing.mount import Mount, Mounts
from attitude_fusion.samples import MagSample


class CompassPreprocessor:
    def __init__(
        self, name: str, settings: CompassSettings, calibration: Calibration, mounts: Mounts
    ) -> None:
        self._correction, self._time_offset = calibration.mag, calibration.time_offset
        self._mount = Mount(mounts, f"{name}.rotation", settings.rotation or calibration.rotation, None)

    def process(self, raw: MagSample) -> MagSample | None:
        if not isfinite(sum(raw.field)) or not any(raw.field):
            return None
        field = self._correction.apply(raw.field) if self._correction else raw.field
        return MagSample(
            raw.t - self._time_offset, quaternion.rotate(self._mount.pose(raw.frame).rotation, field)
        )
