# Compiled by Cython.
"""One magnetometer's samples into the body frame."""

from typing import Any

import numpy as np

from attitude_fusion.calibration.file import doubts_about, load_calibration
from attitude_fusion.calibration.fit import Fit
from attitude_fusion.estimation.aiding.aid import LearnedCorrection
from attitude_fusion.geometry.axes import matrix_of
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.preprocessing.conversion import Conversion
from attitude_fusion.preprocessing.mount import Mount
from attitude_fusion.samples import Sample
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.preprocessor import Preprocessor
from attitude_fusion.sensors.sensor import Device, Input, Robot, unit_by_size

LARGEST_TESLA = 2e-3  # the widest range of a compass chip
_UNITS = ((1e-2, "T"), (0.8, "gauss"), (2.0, "normalised"), (150.0, "uT"), (1e4, "mG or counts"))


class CompassPreprocessor(Preprocessor):
    def __init__(self, device: Device, robot: Robot) -> None:
        super().__init__(device, robot)
        calibration = load_calibration(self.settings.calibration_file, "mag")
        file = self.settings.calibration_file
        if file:
            is_shared = any(imu.calibration_file == file for imu in robot.settings.imu.values())
            for text in doubts_about(file, "mag", is_shared):
                self.notices.say(text, text)
        self._axes = matrix_of(self.settings.axes)
        self._correction = calibration.mag
        self._time_offset: int = calibration.time_offset
        rotation = self.settings.rotation or calibration.rotation
        self._mount = Mount(robot.mounts, f"{self.name}.rotation", rotation, None)
        self._is_tesla: bool | None = None
        self._conversion = Conversion(calibration.mag, self._axes)

    def calibration(self, learned: LearnedCorrection) -> Fit:
        to_body = quaternion.to_matrix(self._mount.rotation) @ self._axes
        known = self._correction
        to_aid = to_body @ known.matrix if known else to_body
        from_aid = np.linalg.inv(to_aid)
        offset = from_aid @ learned.offset + (known.offset if known else ZERO)
        sd = np.sqrt((from_aid @ learned.offset_covariance @ from_aid.T).diagonal())
        values = {"offset": offset, "matrix": to_body.T @ learned.matrix @ to_aid}
        return Fit("mag", "learned while running", values, {"offset": sd})

    def describe_unit(self, input: Input, size: float) -> str:
        return unit_by_size(size, _UNITS)

    def process(self, input: Input, raw: Any) -> dict[str, Sample]:
        own: MagSample = raw
        field = self._conversion.apply(own.field)
        strength = vector.norm(field)
        if not 1e-15 < strength < 1e12 or vector.is_zero(own.field):
            self.notices.skip(self.name, "a field that is zero or not finite")
            return {}
        if self._is_tesla is None:
            self._is_tesla = 1e-6 < strength < LARGEST_TESLA
            if not self._is_tesla:
                text = f"'{self.name}' reads {strength:.3g}, which is not tesla{_likely_unit(strength)}. "
                self.notices.say(
                    f"{self.name} unit", text + "Heading needs only its direction, so it is used as it is."
                )
        self._mount.follow(own.frame)
        field_body = quaternion.rotate(self._mount.rotation, field)
        return {self.name: MagSample(own.t - self._time_offset, field_body, "", self._is_tesla)}


def _likely_unit(strength: float) -> str:
    units = {
        " but gauss": (0.2, 0.7),
        " but normalised": (0.9, 1.1),
        " but µT": (20, 70),
        " but milligauss": (200, 700),
        " but nT": (2e4, 7e4),
    }
    return next((name for name, (low, high) in units.items() if low < strength < high), "")
