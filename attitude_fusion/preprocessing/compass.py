"""One magnetometer's samples into the body frame."""

from math import hypot

from attitude_fusion.calibration.correction import Calibration
from attitude_fusion.geometry import quaternion
from attitude_fusion.parameters.settings import CompassSettings
from attitude_fusion.preprocessing.mount import Mount, Mounts
from attitude_fusion.samples import MagSample

LARGEST_TESLA = 2e-3


class CompassPreprocessor:
    def __init__(
        self, name: str, settings: CompassSettings, calibration: Calibration, mounts: Mounts
    ) -> None:
        self._name, self._notices = name, mounts.notices
        self._correction, self._time_offset = calibration.mag, calibration.time_offset
        self._mount = Mount(mounts, f"{name}.rotation", settings.rotation or calibration.rotation, None)
        self._is_tesla: bool | None = None

    def process(self, raw: MagSample) -> MagSample | None:
        field = self._correction.apply(raw.field) if self._correction else raw.field
        strength = hypot(*field)
        if not 1e-15 < strength < 1e12 or not any(raw.field):
            self._notices.skip(self._name, "a field that is zero or not finite")
            return None
        if self._is_tesla is None:
            self._is_tesla = 1e-6 < strength < LARGEST_TESLA
            if not self._is_tesla:
                text = f"'{self._name}' reads {strength:.3g}, which is not tesla{_likely_unit(strength)}. "
                self._notices.say(
                    f"{self._name} unit", text + "Heading needs only its direction, so it is used as it is."
                )
        rotation = self._mount.pose(raw.frame).rotation
        return MagSample(
            raw.t - self._time_offset, quaternion.rotate(rotation, field), is_tesla=self._is_tesla
        )


def _likely_unit(strength: float) -> str:
    units = {
        " but gauss": (0.2, 0.7),
        " but normalised": (0.9, 1.1),
        " but µT": (20, 70),
        " but milligauss": (200, 700),
        " but nT": (2e4, 7e4),
    }
    return next((name for name, (low, high) in units.items() if low < strength < high), "")
