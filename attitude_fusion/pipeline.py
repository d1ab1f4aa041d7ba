"""Wires the stages from the settings. The nodes use its parts; `run` and `replay` use the whole."""

from collections.abc import Iterable
from math import nan
from typing import Any

from attitude_fusion.calibration.file import doubts_about, load_calibration
from attitude_fusion.calibration.fit import Fit
from attitude_fusion.errors import Harm, InputError, Notices
from attitude_fusion.estimation.complementary import ComplementaryEstimator
from attitude_fusion.estimation.estimator import Estimate, Estimator
from attitude_fusion.estimation.solution import Solution, distrusted
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.preprocessing.imu import ImuPreprocessor
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.preprocessing.stamps import StampRepair
from attitude_fusion.preprocessing.timekeeper import Timed, Timekeeper
from attitude_fusion.redundancy.array import ImuArray
from attitude_fusion.redundancy.health import Health, State
from attitude_fusion.samples import ArrayFrame, ImuSample, RelayedFrame
from attitude_fusion.sensors import registry
from attitude_fusion.sensors.sensor import Device, Robot
from attitude_fusion.status import Status, aid_status, imu_status, skipped_statuses


def imu_preprocessor(settings: Settings, name: str, mounts: Mounts) -> ImuPreprocessor:
    imu = settings.imu[name]
    for text in doubts_about(imu.calibration_file, "imu", False) if imu.calibration_file else ():
        mounts.notices.say(text, text)
    return ImuPreprocessor(name, imu, load_calibration(imu.calibration_file), mounts)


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
    """A source is a key of `inputs`.

    An arrival is on any clock that runs evenly; the default is the stamp.
    """

    def __init__(self, settings: Settings, mounts: Mounts | None = None, *, smooth: bool = False) -> None:
        self.settings, self._smooth = settings, smooth
        self.mounts = mounts or Mounts(settings.frames.base, Notices())
        self.notices = self.mounts.notices
        self.imus = {name: imu_preprocessor(settings, name, self.mounts) for name in settings.imus}
        self.inputs, robot = registry.inputs(settings), Robot(settings, self.mounts)
        self.devices = {device.name: device for device in registry.devices(settings)}
        self.preprocessors = {
            name: each.sensor.preprocessor(each, robot) for name, each in self.devices.items()
        }
        self._stamps = {source: StampRepair(source, self.notices) for source in self.inputs}
        self._timekeeper = Timekeeper(settings.imus, self.notices)
        self._widened: tuple[Solution, Solution] | None = None
        self.reset()

    def reset(self) -> None:
        """Forgets all that was estimated, and the map's origin."""
        self.estimator = self._new_estimator()
        self.array = ImuArray(self.settings, self.notices)
        for preprocessor in self.preprocessors.values():
            preprocessor.reset()

    def feed(self, source: str, raw: Any, arrival: int | None = None) -> list[Estimate]:
        """Takes a sample as its driver gave it. One of a source that is switched off is ignored."""
        arrival = raw.t if arrival is None else arrival
        if source in self.imus:
            estimates = []
            for sample in self.imus[source].process(raw, arrival):
                estimates += self.feed_preprocessed(source, sample, arrival)
            return estimates
        if not (input := self.inputs.get(source)):
            return []
        if input.channel is registry.IMU_ACCEL:
            self.imus[input.device].intake.take_accel(raw, arrival)
        elif input.channel is registry.IMU_TEMPERATURE:
            self.imus[input.device].take_temperature(raw)
        elif not input.channel.is_timed:
            self.preprocessors[input.device].process(input, raw)
        elif (t := self._stamps[source].time_of(raw.t, arrival, raw[1])) is not None:
            stamped = raw if t == raw.t else raw._replace(t=t)
            return self._run(self._timekeeper.add(source, stamped, arrival), arrival)
        return []

    def feed_preprocessed(self, name: str, sample: ImuSample | RelayedFrame, arrival: int) -> list[Estimate]:
        return self._run(self._timekeeper.add(name, sample, arrival), arrival)

    def flush(self) -> list[Estimate]:
        """The end of a recording: nothing more is waited for."""
        estimates = self._run(self._timekeeper.flush())
        estimates += self._run((name, sample) for name, imu in self.imus.items() for sample in imu.flush())
        return estimates + self._estimate(self.array.flush())

    def device_of(self, source: str) -> Device:
        """`source` is an aid's: that of an input, or the name of a device that joins several inputs."""
        return self.devices.get(source) or self.devices[self.inputs[source].device]

    @property
    def healths(self) -> list[Health]:
        """What the IMUs say of each other, overruled by what the aids say of them."""
        verdicts, healths = self.estimator.verdicts, self.array.healths
        if not verdicts:
            return healths
        if upstream := self.settings.fused_upstream:  # the other node tells of all but the verdicts
            healths = [Health(name, State.HEALTHY, "fits the aids again", rate=nan) for name in upstream]
        is_decided = any(verdict.is_out for verdict in verdicts)
        judged = [h.judged(*verdict, is_decided) for h, verdict in zip(healths, verdicts, strict=False)]
        return [health for health in judged if not upstream or health.failures]

    def statuses(self) -> list[Status]:
        return [*map(imu_status, self.healths), *self.aid_statuses(), *skipped_statuses(self.notices)]

    def aid_statuses(self) -> list[Status]:
        learned = self.estimator.learned()
        return [aid_status(aid, learned.get(aid.name, {})) for aid in self.estimator.aid_statuses()]

    def learned_calibrations(self) -> dict[str, Fit]:
        """By the name of the device."""
        fits = {}
        for navigator in self.estimator.navigators[:1]:
            for source, aid in navigator.sensors.items():
                if learned := aid.correction(navigator.filter):
                    name = self.device_of(source).name
                    fits[name] = self.preprocessors[name].calibration(learned)
        if not any(fits.values()):
            raise InputError(
                "no calibration has been learned yet; turn the robot, with its compass away from iron"
            )
        return {name: fit for name, fit in fits.items() if fit}

    def _new_estimator(self) -> Estimator | ComplementaryEstimator:
        if self.settings.estimator == "ekf":
            return Estimator(self.settings, registry.aiding(self.settings), self.notices, smooth=self._smooth)
        if self._smooth:
            raise InputError("the complementary estimator cannot smooth; set 'estimator' to ekf")
        return ComplementaryEstimator(self.settings, registry.aiding(self.settings), self.notices)

    def _run(self, events: Iterable[Timed], arrival: int | None = None) -> list[Estimate]:
        estimates = []
        for timed in events:
            if timed is None:
                estimates += self._estimate(self.array.flush())
                self.reset()
                continue
            source, sample = timed
            if source not in self.imus:
                input = self.inputs[source]
                for name, aid in self.preprocessors[input.device].process(input, sample).items():
                    self.estimator.add_aid(name, aid)
            elif isinstance(sample, RelayedFrame):
                fused = sample.frame.fused._replace(t=sample.t)
                estimates += self._estimate([sample.frame._replace(fused=fused)])
            elif isinstance(sample, ImuSample):
                estimates += self._estimate(self.array.add(source, sample, arrival))
        return estimates

    def _estimate(self, frames: list[ArrayFrame]) -> list[Estimate]:
        estimates = list(map(self.estimator.add_frame, frames))
        return list(map(self._widen, estimates)) if self.notices.harm else estimates

    def _widen(self, estimate: Estimate) -> Estimate:
        """The filter cannot know how wrong a fault in the set-up makes it."""
        if not self._widened or self._widened[0] is not estimate.solution:
            self._widened = (
                estimate.solution,
                distrusted(estimate.solution, tilt=self.notices.harm is Harm.ATTITUDE),
            )
        return estimate._replace(solution=self._widened[1])
