"""Wires the stages from the settings. The nodes use its parts; `run` and `replay` use the whole."""

from attitude_fusion.calibration.file import load_calibration
from attitude_fusion.errors import Notices
from attitude_fusion.estimation.estimator import Estimate, Estimator
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.preprocessing.compass import CompassPreprocessor
from attitude_fusion.preprocessing.gps import GpsPreprocessor
from attitude_fusion.preprocessing.imu import ImuPreprocessor
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.redundancy.array import ImuArray
from attitude_fusion.samples import (
    ArrayFrame,
    FixSample,
    ImuSample,
    MagSample,
    RawSample,
    TemperatureSample,
    VelocitySample,
)


def imu_preprocessor(settings: Settings, name: str, mounts: Mounts) -> ImuPreprocessor:
    imu = settings.imu[name]
    return ImuPreprocessor(name, imu, load_calibration(imu.calibration_file), mounts)


class Pipeline:
    def __init__(self, settings: Settings, mounts: Mounts | None = None, *, smooth: bool = False) -> None:
        self.settings = settings
        self.mounts = mounts or Mounts(settings.frames.base, Notices())
        self.notices = self.mounts.notices
        self.imus = {name: imu_preprocessor(settings, name, self.mounts) for name in settings.imus}
        self.array = ImuArray(settings, self.notices)
        self.estimator = Estimator(settings, smooth=smooth)
        self._gps = GpsPreprocessor(settings, self.mounts)
        self._compasses = {
            name: CompassPreprocessor(name, compass, load_calibration(compass.calibration_file), self.mounts)
            for name, compass in settings.compass.items()
        }

    def feed(self, source: str, raw: RawSample) -> list[Estimate]:
        """Takes a sample as its driver gave it. `source` is a key of `input_topics`."""
        if isinstance(raw, ImuSample):
            sample = self.imus[source].process(raw)
            return self.feed_preprocessed(source, sample) if sample else []
        add_aid = self.estimator.add_aid
        if isinstance(raw, MagSample):
            if field := self._compasses[source].process(raw):
                add_aid(source, field)
        elif isinstance(raw, FixSample):
            if located := self._gps.process_fix(raw):
                position, place = located
                add_aid(source, position)
                if place:
                    add_aid("gps.place", place)
        elif isinstance(raw, VelocitySample):
            if velocity := self._gps.process_velocity(raw):
                add_aid(source, velocity)
        elif isinstance(raw, TemperatureSample):
            self.imus[source.partition(".")[0]].take_temperature(raw)
        elif 0.0 < raw.pressure < 2e5:
            add_aid(source, raw)
        return []

    def feed_preprocessed(self, name: str, sample: ImuSample) -> list[Estimate]:
        return [self.estimator.add_frame(frame) for frame in self.array.add(name, sample)]

    def feed_fused(self, sample: ImuSample) -> list[Estimate]:
        return [self.estimator.add_frame(ArrayFrame(sample, (sample,)))]

    def flush(self) -> list[Estimate]:
        """The end of a recording: nothing more is waited for."""
        return [self.estimator.add_frame(frame) for frame in self.array.flush()]
