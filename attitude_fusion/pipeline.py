# Compiled by Cython.
"""Wires the stages from the settings. The nodes use its parts; `run` and `replay` use the whole."""

from dataclasses import dataclass
from functools import partial
from math import isfinite
from typing import Any

from attitude_fusion.calibration.file import doubts_about, load_calibration
from attitude_fusion.calibration.fit import Fit
from attitude_fusion.errors import Harm, InputError, Notices
from attitude_fusion.estimation.complementary import ComplementaryEstimator
from attitude_fusion.estimation.estimate_block import EstimateBlock
from attitude_fusion.estimation.estimator import Estimator, KalmanEstimator
from attitude_fusion.estimation.solution import DISTRUSTED_TILT_SD, Estimate, Solution, distrusted
from attitude_fusion.estimation.yaw_reference import UNKNOWN_YAW_SD
from attitude_fusion.kernel import UNCOMPILED, is_compiled, vector
from attitude_fusion.kernel.integers import Integers
from attitude_fusion.kernel.record import Record
from attitude_fusion.kernel.sample_block import Column, SampleBlock
from attitude_fusion.kernel.samples import NEVER, ArrayFrame, ImuSample, time_of
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.preprocessing.imu import ImuPreprocessor
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.preprocessing.stamps import StampRepair
from attitude_fusion.preprocessing.timekeeper import Timed, Timekeeper
from attitude_fusion.redundancy.array import ImuArray
from attitude_fusion.redundancy.health import FAULTY, HEALTHY, PROBATION, SUSPECT, Health, State, combined
from attitude_fusion.redundancy.health_text import healths_in
from attitude_fusion.samples import RelayedFrame
from attitude_fusion.sensors import registry
from attitude_fusion.sensors.preprocessor import Preprocessor
from attitude_fusion.sensors.sensor import Device, Input, Robot
from attitude_fusion.status import Status, aid_status, imu_status, skipped_statuses


def imu_preprocessor(settings: Settings, name: str, mounts: Mounts) -> ImuPreprocessor:
    imu = settings.imu[name]
    for text in doubts_about(imu.calibration_file, "imu", False) if imu.calibration_file else ():
        mounts.notices.say(text, text)
    return ImuPreprocessor(name, imu, load_calibration(imu.calibration_file), mounts)


def _is_preprocessed(sample: ImuSample, base_frame: str) -> bool:
    variances = vector.minimum(sample.gyro_variance, sample.accel_variance)
    size = (
        vector.norm(sample.gyro)
        + vector.norm(sample.accel)
        + vector.total(sample.gyro_variance)
        + vector.total(sample.accel_variance)
    )
    return (
        isfinite(size)
        and min(variances[0], variances[1], variances[2]) > 0.0
        and sample.frame in ("", base_frame)
    )


@dataclass
class Route(Record):
    """The way of an aid's samples."""

    stamps: StampRepair
    preprocessor: Preprocessor
    input: Input


class Fusion:
    """The middle of the pipeline alone: preprocessed samples in, fused frames out."""

    def __init__(self, settings: Settings, notices: Notices) -> None:
        self._settings, self._notices = settings, notices
        self._timekeeper = Timekeeper(settings.imus, notices)
        self.array = ImuArray(settings, notices)

    def feed(self, name: str, sample: ImuSample, arrival: int) -> list[ArrayFrame]:
        timed: Timed | None
        frames = []
        self._timekeeper.add(name, sample, sample.t, arrival)
        for timed in self._timekeeper.passed:
            if timed is None:
                frames += self.array.flush()
                self.array = ImuArray(self._settings, self._notices)
            else:
                frames += self.array.add(timed.clock.source, timed.sample, arrival)
        self._timekeeper.passed.clear()
        return frames


class Pipeline:
    """A source is a key of `inputs`.

    An arrival is on any clock that runs evenly; the default is the stamp.
    """

    def __init__(self, settings: Settings, mounts: Mounts | None = None, *, smooth: bool = False) -> None:
        self.settings, self.smooth = settings, smooth
        self.mounts: Mounts = mounts or Mounts(settings.frames.base, Notices())
        self.notices: Notices = self.mounts.notices
        self.imus: dict[str, ImuPreprocessor] = {
            n: imu_preprocessor(settings, n, self.mounts) for n in settings.imus
        }
        self.inputs = registry.inputs(settings)
        self.robot = robot = Robot(settings, self.mounts, attitude=partial(Pipeline.attitude, self))
        self.devices = {device.name: device for device in registry.devices(settings)}
        self.preprocessors: dict[str, Preprocessor] = {
            name: each.sensor.preprocessor(each, robot) for name, each in self.devices.items()
        }
        self._aids: dict[str, Route] = {
            source: Route(StampRepair(source, self.notices), self.preprocessors[each.device], each)
            for source, each in self.inputs.items()
            if each.channel.is_timed and each.device in self.preprocessors
        }
        self._timekeeper = Timekeeper(settings.imus, self.notices)
        self._estimates: list[Estimate] = []
        self.upstream_healths: list[Health] = []  # of the IMUs that another node has made into one
        self._checked: Solution | None = None
        self._widened: Solution | None = None
        self.estimators: list[Estimator] = []  # with `smooth`, one for each time that it has started
        if not is_compiled():
            self.notices.remark("uncompiled", UNCOMPILED)
        self.reset()

    def reset(self) -> None:
        """Forgets all that was estimated, and the map's origin."""
        self.estimator: Estimator = self._new_estimator()
        if self.smooth:
            self.estimators.append(self.estimator)
        self.array = ImuArray(self.settings, self.notices)
        for preprocessor in self.preprocessors.values():
            preprocessor.reset()

    def feed(self, source: str, raw: Any, arrival: int = NEVER) -> list[Estimate]:
        """Takes a sample as its driver gave it. One of a source that is switched off is ignored."""
        self._admit(source, raw, time_of(raw) if arrival == NEVER else arrival)
        return self._take_estimates()

    def feed_block(self, block: SampleBlock, estimates: EstimateBlock) -> None:
        """Feeds each sample in turn, and adds what they give to `estimates`."""
        rows = Integers([0] * len(block.columns))
        for index in range(block.owners.count):
            owner = block.owners.at(index)
            column: Column = block.columns[owner]
            if block.names[owner]:
                sample = column.sample(rows.increment(owner))
                self.gather(self.feed(block.names[owner], sample, block.arrivals.at(index)), estimates)

    def gather(self, found: list[Estimate], estimates: EstimateBlock) -> None:
        for estimate in found:
            if estimates.add(estimate):
                estimates.imu_states.append(self._imu_states())
                estimates.maps.append(self.robot.map)

    def feed_preprocessed(self, name: str, sample: ImuSample | RelayedFrame, arrival: int) -> list[Estimate]:
        """A sample that is not as our own nodes make it is taken as a driver's."""
        if isinstance(sample, ImuSample) and not _is_preprocessed(sample, self.mounts.base_frame):
            return self.feed(name, sample, arrival)
        self._timekeeper.add(name, sample, sample.t, arrival)
        self._run(arrival)
        return self._take_estimates()

    def flush(self) -> list[Estimate]:
        """The end of a recording: nothing more is waited for."""
        self._timekeeper.flush()
        self._run(NEVER)
        for name, imu in self.imus.items():
            for sample in imu.flush():
                self._estimate(self.array.add(name, sample))
        self._estimate(self.array.flush())
        return self._take_estimates()

    def attitude(self) -> Any:
        """At the filter's last step, or None before its first."""
        navigators = self.estimator.navigators()
        return navigators[0].filter.rot_world_body if navigators else None

    def reckoned(self, source: str) -> Estimate | None:
        """After a sample of this source: the pose that stands in for the estimate while no IMU speaks."""
        if source not in self.devices or not self.devices[source].sensor.is_odometer:
            return None
        estimate = self.estimator.reckoned()
        if estimate is not None:
            self.notices.say("reckoning", "No IMU speaks, so the wheels alone carry the pose on.")
        return estimate

    def device_of(self, source: str) -> Device:
        """`source` is an aid's: the name of a device, perhaps followed by a dot and a role."""
        return self.devices[source.partition(".")[0]]

    @property
    def healths(self) -> list[Health]:
        return combined(self.upstream_healths or self.array.healths, self.estimator.verdicts())

    def statuses(self) -> list[Status]:
        return [*map(imu_status, self.healths), *self.aid_statuses(), *skipped_statuses(self.notices)]

    def aid_statuses(self) -> list[Status]:
        learned = self.estimator.learned()
        return [aid_status(aid, learned.get(aid.name, {})) for aid in self.estimator.aid_statuses()]

    def learned_calibrations(self) -> dict[str, Fit]:
        """By the name of the device."""
        fits = {}
        for navigator in self.estimator.navigators()[:1]:
            for source, aid in navigator.sensors.items():
                learned = aid.correction(navigator.filter)
                if learned:
                    name = self.device_of(source).name
                    fits[name] = self.preprocessors[name].calibration(learned)
        if not any(fits.values()):
            raise InputError(
                "no calibration has been learned yet; turn the robot, with its compass away from iron"
            )
        return {name: fit for name, fit in fits.items() if fit}

    def _imu_states(self) -> tuple[State, ...]:
        is_plain = True
        for verdict in self.estimator.verdicts():
            is_plain = is_plain and verdict.is_in_use()
        return tuple(
            [
                health.state
                for health in ((self.upstream_healths or self.array.healths) if is_plain else self.healths)
            ]
        )

    def _new_estimator(self) -> Estimator:
        if self.settings.estimator == "ekf":
            return KalmanEstimator(self.settings, registry.aiding(self.settings), self.notices, self.smooth)
        if self.smooth:
            raise InputError("the complementary estimator cannot smooth; set 'estimator' to ekf")
        return ComplementaryEstimator(self.settings, registry.aiding(self.settings), self.notices)

    def _take_untimed(self, source: str, raw: Any, arrival: int) -> None:
        input = self.inputs[source]
        if input.channel is registry.IMU_ACCEL:
            self.imus[input.device].intake.take_accel(raw, arrival)
        elif input.channel is registry.IMU_TEMPERATURE:
            self.imus[input.device].take_temperature(raw)
        else:
            self.preprocessors[input.device].process(input, raw)

    def _admit(self, source: str, raw: Any, arrival: int) -> None:
        sample: ImuSample
        imu: ImuPreprocessor | None = self.imus.get(source)
        if imu is not None:
            for sample in imu.process(raw, arrival):
                self._timekeeper.add(source, sample, sample.t, arrival)
        elif source in self._aids:
            route: Route = self._aids[source]
            t = route.stamps.time_of(time_of(raw), arrival, raw)
            if t != NEVER:
                self._timekeeper.add(source, raw if t == time_of(raw) else raw._replace(t=t), t, arrival)
        elif source in self.inputs:
            self._take_untimed(source, raw, arrival)
        self._run(arrival)

    def _run(self, arrival: int) -> None:
        timed: Timed | None
        passed = self._timekeeper.passed
        while passed:
            timed = passed.pop(0)
            if timed is None:
                self._estimate(self.array.flush())
                self.reset()
            elif not timed.clock.is_imu:
                route: Route = self._aids[timed.clock.source]
                for name, aid in route.preprocessor.process(route.input, timed.sample).items():
                    self.estimator.add_aid(name, aid)
            elif isinstance(timed.sample, ImuSample):
                self._estimate(self.array.add(timed.clock.source, timed.sample, arrival))
            else:
                frame: ArrayFrame = timed.sample.frame
                frame.fused.t = timed.t
                if timed.sample.healths:
                    self.upstream_healths = healths_in(timed.sample.healths)
                self._estimate([frame])

    def _estimate(self, frames: list[ArrayFrame]) -> None:
        for frame in frames:
            estimate = self.estimator.add_frame(frame)
            if estimate.solution is not self._checked:
                self._check(estimate.solution, frame.members is not None)
            if self._widened is not None:
                estimate.solution = self._widened
            self._estimates.append(estimate)

    def _take_estimates(self) -> list[Estimate]:
        estimates, self._estimates = self._estimates, []
        return estimates

    def _check(self, solution: Solution, has_several: bool) -> None:
        """The filter cannot know how wrong a fault in the set-up makes it, or an IMU that was put out."""
        harm = self.notices.harm
        tilt_sd: float = DISTRUSTED_TILT_SD if harm is Harm.ATTITUDE else 0.0
        if has_several:
            states = self._imu_states()
            if (FAULTY in states or PROBATION in states) and HEALTHY not in states and SUSPECT not in states:
                harm, tilt_sd = Harm.ATTITUDE, UNKNOWN_YAW_SD
                self.notices.say(
                    "last resort", "Only a faulty IMU is left, so the attitude is stated as unknown."
                )
        self._checked, self._widened = solution, distrusted(solution, tilt_sd) if harm else None
