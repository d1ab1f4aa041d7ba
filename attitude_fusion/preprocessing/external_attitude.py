"""Another system's orientation, in any of three message types, into one form."""

from math import hypot, isfinite, radians

from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import ZERO
from attitude_fusion.parameters.settings import ExternalSettings
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.samples import SECOND, AttitudeSample, ImuSample, Orientation, PoseSample

ASSUMED_SD = radians(1.0)
UNMEASURED = 10.0  # rad²: drivers mark an angle that they do not have with 1000 or the like
LEAST_VARIANCE = radians(0.005) ** 2


class ExternalPreprocessor:
    def __init__(self, settings: ExternalSettings, mounts: Mounts) -> None:
        self._settings, self._notices = settings, mounts.notices
        self._mount = quaternion.from_euler(*settings.rotation)

    def process(self, raw: Orientation | PoseSample | ImuSample) -> AttitudeSample | None:
        settings = self._settings
        if isinstance(raw, ImuSample):
            rotation, variance = raw.orientation or ((0.0, 0.0, 0.0, 0.0), ZERO)
        else:
            rotation, variance = raw.rotation, raw.variance if isinstance(raw, PoseSample) else ZERO
        if not abs(hypot(*rotation) - 1.0) < 0.1:
            self._notices.skip("external", "no orientation, or not a unit quaternion")
            return None
        if not 0.0 <= variance[2] < UNMEASURED:
            self._notices.skip("external", "its heading is marked as invalid")
            return None
        rotation = quaternion.normalize(rotation)
        if settings.clockwise:
            rotation = quaternion.about_z(-quaternion.to_euler(rotation)[2])
        has_tilt = all(isfinite(value) and 0.0 <= value < UNMEASURED for value in variance[:2])
        x, y, z = (
            settings.sd**2 if settings.sd else max(value or ASSUMED_SD**2, LEAST_VARIANCE)
            for value in variance
        )
        heading_only = settings.heading_only or settings.clockwise or not has_tilt
        return AttitudeSample(
            raw.t - round(settings.delay * SECOND), rotation, self._mount, (x, y, z), heading_only
        )
