"""Wires the stages from the settings. The nodes use its parts; `run` and `replay` use the whole."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from attitude_fusion.calibration.correction import SunCells
from attitude_fusion.calibration.file import load_calibration
from attitude_fusion.errors import InputError, Notices
from attitude_fusion.estimation.complementary import ComplementaryEstimator
from attitude_fusion.estimation.estimator import Estimate, Estimator
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.preprocessing.barometer import BarometerPreprocessor
from attitude_fusion.preprocessing.carrier_phase import PhasePreprocessor
from attitude_fusion.preprocessing.compass import CompassPreprocessor
from attitude_fusion.preprocessing.external_attitude import ExternalPreprocessor
from attitude_fusion.preprocessing.gps import GpsPreprocessor
from attitude_fusion.preprocessing.imu import ImuPreprocessor
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.preprocessing.stamps import StampRepair
from attitude_fusion.preprocessing.sun import SunPreprocessor
from attitude_fusion.preprocessing.timekeeper import Timed, Timekeeper
from attitude_fusion.redundancy.array import ImuArray
from attitude_fusion.samples import ArrayFrame, FixSample, ImuSample, RawSample, TemperatureSample
from attitude_fusion.status import Status, aid_status, imu_status, skipped_statuses


def imu_preprocessor(settings: Settings, name: str, mounts: Mounts) -> ImuPreprocessor:
    imu = settings.imu[name]
    return ImuPreprocessor(name, imu, load_calibration(imu.calibration_file), mounts)


def _sun_cells(settings: Settings) -> SunCells | None:
    cells, topics = load_calibration(settings.sun.calibration_file).sun, settings.sun.cell_topics
    if topics and (cells is None or len(cells.axes) != len(topics)):
        raise InputError(
            f"'sun.cell_topics' needs a 'sun.calibration_file' of {len(topics)} cells, from 'calibrate sun'"
        )
    return cells


class Fusion:
    """The middle of the pipeline alone: preprocessed samples in, fused frames out."""

    def __init__(self, settings: Settings, notices: Notices) -> None:
        self._settings, self._notices = settings, notices
        self._timekeeper = Timekeeper(settings.imus, notices)
        self.array = ImuArray(settings, notices)

    def feed(self, name: str, sample: ImuSample, arrival: int) -> list[ArrayFrame]:
        frames = []
        for timed in self._timekeeper.add(name, sample, arrival):
            if timed is None:
                frames += self.array.flush()
                self.array = ImuArray(self._settings, self._notices)
            elif isinstance(timed[1], ImuSample):
                frames += self.array.add(timed[0], timed[1], arrival)
        return frames


class Pipeline:
    """A source is a key of `input_topics`.

    An arrival is on any clock that runs evenly; the default is the stamp.
    """

    def __init__(self, settings: Settings, mounts: Mounts | None = None, *, smooth: bool = False) -> None:
        self.settings, self._smooth = settings, smooth
        self.mounts = mounts or Mounts(settings.frames.base, Notices())
        self.notices = self.mounts.notices
        self.imus = {name: imu_preprocessor(settings, name, self.mounts) for name in settings.imus}
        self._compasses = {
            name: CompassPreprocessor(name, compass, load_calibration(compass.calibration_file), self.mounts)
            for name, compass in settings.compass.items()
        }
        self._stamps: dict[str, StampRepair] = {}
        self._timekeeper = Timekeeper(settings.imus, self.notices)
        self._sun = SunPreprocessor(
            settings.sun, _sun_cells(settings), self.mounts, lambda: self._gps.last_fix
        )
        self.reset()

    def reset(self) -> None:
        """Forgets all that was estimated, and the map's origin."""
        self.estimator = self._new_estimator()
        self.array = ImuArray(self.settings, self.notices)
        self._gps = GpsPreprocessor(self.settings, self.mounts)
        self._aids: dict[str, Any] = {
            **{name: compass.process for name, compass in self._compasses.items()},
            "gps.velocity": self._gps.process_velocity,
            "external": ExternalPreprocessor(self.settings.external, self.mounts).process,
            "phase": PhasePreprocessor(self.settings.phase, self.notices).process,
            "sun": self._sun.process,
            **{
                f"sun.cell{n}": partial(self._sun.process_cell, n)
                for n in range(len(self.settings.sun.cell_topics))
            },
            "baro": BarometerPreprocessor(self.notices).process,
        }

    def feed(self, source: str, raw: RawSample, arrival: int | None = None) -> list[Estimate]:
        """Takes a sample as its driver gave it."""
        arrival = raw.t if arrival is None else arrival
        if isinstance(raw, ImuSample) and source in self.imus:
            estimates = []
            for sample in self.imus[source].process(raw, arrival):
                estimates += self.feed_preprocessed(source, sample, arrival)
            return estimates
        if isinstance(raw, ImuSample) and source != "external":
            self.imus[source.partition(".")[0]].intake.take_accel(raw, arrival)
        elif isinstance(raw, TemperatureSample):
            (self.imus.get(source.partition(".")[0]) or self._sun).take_temperature(raw)
        else:
            stamps = self._stamps.get(source) or self._stamps.setdefault(
                source, StampRepair(source, self.notices)
            )
            if (t := stamps.time_of(raw.t, arrival, raw[1])) is not None:
                stamped = raw if t == raw.t else raw._replace(t=t)
                return self._run(self._timekeeper.add(source, stamped, arrival), arrival)
        return []

    def feed_preprocessed(self, name: str, sample: ImuSample, arrival: int) -> list[Estimate]:
        return self._run(self._timekeeper.add(name, sample, arrival), arrival)

    def flush(self) -> list[Estimate]:
        """The end of a recording: nothing more is waited for."""
        estimates = self._run(self._timekeeper.flush())
        estimates += self._run((name, sample) for name, imu in self.imus.items() for sample in imu.flush())
        return estimates + self._estimate(self.array.flush())

    def statuses(self) -> list[Status]:
        imus, aids = map(imu_status, self.array.healths), map(aid_status, self.estimator.aid_statuses())
        return [*imus, *aids, *skipped_statuses(self.notices)]

    def _new_estimator(self) -> Estimator | ComplementaryEstimator:
        if self.settings.estimator == "ekf":
            return Estimator(self.settings, self.notices, smooth=self._smooth)
        if self._smooth:
            raise InputError("the complementary estimator cannot smooth; set 'estimator' to ekf")
        return ComplementaryEstimator(self.settings, self.notices)

    def _run(self, events: Iterable[Timed], arrival: int | None = None) -> list[Estimate]:
        estimates = []
        for timed in events:
            if timed is None:
                estimates += self._estimate(self.array.flush())
                self.reset()
                continue
            source, sample = timed
            if isinstance(sample, ImuSample) and source in self.imus:
                estimates += self._estimate(self.array.add(source, sample, arrival))
            elif isinstance(sample, FixSample):
                for name, aid in self._gps.process_fix(sample).items():
                    self.estimator.add_aid(name, aid)
            elif aid := self._aids[source](sample):
                self.estimator.add_aid("sun" if source.startswith("sun.") else source, aid)
        return estimates

    def _estimate(self, frames: list[ArrayFrame]) -> list[Estimate]:
        return list(map(self.estimator.add_frame, frames))
