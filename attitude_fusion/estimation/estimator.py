"""The estimation stage: IMU frames and aids in, one estimate per frame out."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from copy import deepcopy
from math import degrees
from typing import Any, NamedTuple

from attitude_fusion.errors import Notices
from attitude_fusion.estimation.aid import Aid, Aiding, AidStatus
from attitude_fusion.estimation.filter import STEP
from attitude_fusion.estimation.filter_bank import FilterBank
from attitude_fusion.estimation.heading import YawReference
from attitude_fusion.estimation.imu_mixer import ImuMixer, Verdict
from attitude_fusion.estimation.increments import Increment, integrate
from attitude_fusion.estimation.motion import MotionMonitor
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.estimation.solution import Solution, first_solution, fuse_solutions, solution_of
from attitude_fusion.estimation.startup import WINDOW, StartupWindow
from attitude_fusion.estimation.state import ACCEL_BIAS, GYRO_BIAS
from attitude_fusion.estimation.velocity import VelocitySource
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import IDENTITY, ZERO, Array, Quaternion, Vector
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.samples import PLACE, SECOND, ArrayFrame, ImuSample, Sample

QUEUE_LENGTH = 2000  # samples: the 2 s of history at 1 kHz
LEAST_IMU_DELAY = 0.004  # s: the low-pass filter inside a MEMS sensor, however fast it is read
LONGEST_FALL = 3.0  # s: a drop of 44 m
LONGEST_INTERVAL = SECOND // 4  # the period of the slowest IMU that is accepted
_STEP = round(STEP * SECOND)
_WEIGHTLESS = (
    "The accelerometer shows no gravity, so tilt runs on the gyro alone. Unless the robot is falling, its "
    "driver removes gravity: switch that off, or use its raw topic."
)

Row = tuple[int, Quaternion, Array, YawReference]  # the covariance begins with the attitude's


class Estimate(NamedTuple):
    """The attitude at one IMU sample. `solution` is the filter's last step, less than 40 ms older."""

    t: int
    rot_world_body: Quaternion
    rate_body: Vector
    sample: ImuSample
    solution: Solution

    @property
    def row(self) -> Row:
        return self.t, self.rot_world_body, self.solution.covariance, self.solution.heading

    @property
    def force_body(self) -> Vector:
        return vector.subtract(self.sample.accel, vector.of(self.solution.state[ACCEL_BIAS]))


class Estimator:
    """The filter steps at about 25 Hz. Between its steps the gyro carries the attitude on."""

    def __init__(self, settings: Settings, aiding: Aiding, notices: Notices, *, smooth: bool = False) -> None:
        self._settings, self._aiding, self._notices, self._smooth = settings, aiding, notices, smooth
        self._queues: dict[str, deque[Sample]] = defaultdict(lambda: deque(maxlen=QUEUE_LENGTH))
        self._samples: list[ImuSample] = []
        self._accel_bias = ZERO
        self._mixer: ImuMixer | None = None
        self._motion = MotionMonitor()
        self._window: StartupWindow | None = None
        self._held: dict[str, Sample] = {}
        self._banks: dict[int | None, FilterBank] = {}  # by IMU under method 3, and else one for all
        self._lead, self._announced = 0.0, 0
        self._t, self._rot_world_body, self._gyro_bias = 0, IDENTITY, ZERO

    def add_aid(self, source: str, sample: Sample) -> None:
        """An aid waits here until the IMU has passed its stamp, so the order of arrival hardly matters."""
        self._queues[source].append(sample)

    def add_frame(self, frame: ArrayFrame) -> Estimate:
        sample, self._accel_bias = frame.fused, frame.accel_bias
        is_after_gap = sample.t - self._t > LONGEST_INTERVAL
        if self._window and self._samples and is_after_gap:
            self._step(self._window)
        if frame.members is not None:
            self._mixer = self._mixer or ImuMixer(len(frame.members))
            sample = self._mixer.mix(frame, frame.members)
        if self._window and is_after_gap:
            self._skip_gap(sample)
        elif self._window:
            self._samples.append(sample)
        if self._window is None:
            self._window = StartupWindow(sample.accel)
            self._adopt(first_solution(self._window.start(sample.t)))
        rate = vector.subtract(sample.gyro, self._gyro_bias)
        if sample.t - self._solution.t >= _STEP:
            self._step(self._window)
        else:
            turn = quaternion.from_rotvec(rate, (sample.t - self._t) / SECOND)
            self._t, self._rot_world_body = sample.t, quaternion.multiply(self._rot_world_body, turn)
        rotation = self._rot_world_body
        if self._lead:
            rotation = quaternion.multiply(rotation, quaternion.from_rotvec(rate, self._lead))
        return Estimate(sample.t, rotation, rate, sample, self._solution)

    @property
    def navigators(self) -> list[Navigator]:
        return [bank.leader for bank in self._banks.values()]

    @property
    def verdicts(self) -> list[Verdict]:
        """On each IMU, where there are several."""
        return self._mixer.verdicts if self._mixer else []

    def aid_statuses(self) -> list[AidStatus]:
        return [aid.status for aid in self._heard_aids()]

    def learned(self) -> dict[str, dict[str, str]]:
        return {aid.status.name: aid.learned(self.navigators[0].filter) for aid in self._heard_aids()}

    def _heard_aids(self) -> list[Aid[Any]]:
        return [
            aid
            for first in self.navigators[:1]
            for aid in first.aids
            if aid.status.used or aid.status.rejected
        ]

    def _skip_gap(self, sample: ImuSample) -> None:
        gap = (sample.t - self._t) / SECOND
        self._notices.say(
            "gap", f"The IMU data has a gap of {gap:.1f} s. The filter does not integrate across it."
        )
        if not self._banks:
            self._window = None
            return
        for bank in self._banks.values():
            bank.motion = MotionMonitor()
            for navigator in bank.navigators:
                navigator.cross_gap(sample)
        self._adopt(self._fused_solution())

    def _step(self, window: StartupWindow) -> None:
        fused, self._samples = self._samples, []
        if self._mixer:
            self._mixer.begin_step(fused)
        aids = self._take_aids(fused[-1].t)
        # Integration takes a sample as the mean of its period, which already allows for half of one.
        allowed = 0.5 * (fused[-1].t - self._solution.t) / SECOND / len(fused)
        delay = self._settings.filter.imu_delay
        self._lead = max(LEAST_IMU_DELAY - allowed, 0.0) if delay is None else delay - allowed
        if not self._banks:
            self._start_up(window, fused, aids)
            return
        aids, self._held = self._held | aids, {}
        dt = (fused[-1].t - self._solution.t) / SECOND
        if self._mixer:
            self._step_array(self._mixer, fused, aids, dt)
        else:
            self._predict(self._banks[None], fused, [], self._accel_bias)
            self._correct(self._banks[None], aids, dt)
        self._tell_of_trouble(next(iter(self._banks.values())), aids)
        self._adopt(self._fused_solution())

    def _tell_of_trouble(self, bank: FilterBank, aids: Mapping[str, Sample]) -> None:
        if bank.motion.weightless_time > LONGEST_FALL:
            self._notices.say("weightless", _WEIGHTLESS)
        sensors = bank.leader.sensors
        for source, aid in sensors.items():
            if reason := aid.why_unused():
                self._notices.say(f"{source} {reason}", f"The {aid.status.name} is not used: {reason}.")
        if (north := self._aiding.north) and north.source in aids and north.source not in sensors:
            text = f"The {north.name} gives only the first heading, since 'filter.preset' is not full."
            self._notices.remark(f"{north.source} preset", text)

    def _step_array(
        self, mixer: ImuMixer, mixed: list[ImuSample], aids: Mapping[str, Sample], dt: float
    ) -> None:
        method = self._settings.method
        own = mixer.streams(mixed) if method != 1 else {}
        streams: Mapping[Any, list[ImuSample]] = own if method == 3 and own else {None: mixed}
        members = [
            integrate(self._solution.t, samples).weighed(mixer.factor(imu))
            for imu, samples in own.items()
            if method == 2
        ]
        # An IMU that joins, or returns, takes up from a filter that kept running.
        trusted = self._banks[max(self._banks, key=mixer.share)]
        self._banks = {imu: self._banks.get(imu) or deepcopy(trusted) for imu in streams}
        for imu, bank in self._banks.items():
            self._predict(bank, streams[imu], members, self._accel_bias)
            for navigator in bank.navigators:
                mixer.follow(navigator.filter, dt, imu)
            self._correct(bank, aids, dt)
        ranked = sorted(self._banks, key=mixer.share, reverse=True)
        mixer.score([navigator.filter for imu in ranked for navigator in self._banks[imu].navigators], dt)
        for imu, fault in mixer.take_findings():
            name = dict(enumerate(self._settings.fused_upstream or self._settings.imus)).get(imu, imu)
            self._notices.say(f"{name} faulty", f"IMU '{name}' is faulty: {fault}.")

    def _fused_solution(self) -> Solution:
        if not (mixer := self._mixer):
            return solution_of(self._banks[None])
        ranked = sorted(self._banks, key=mixer.share, reverse=True)
        solution = fuse_solutions([solution_of(self._banks[imu], mixer.factor(imu)) for imu in ranked])
        solution.covariance[:3, :3] += mixer.doubt(self._banks[ranked[0]].leader.filter)
        return solution

    @staticmethod
    def _predict(
        bank: FilterBank, samples: Sequence[ImuSample], members: Sequence[Increment], accel_bias: Vector
    ) -> None:
        """With `members`, the prediction is made from each of them, and `samples` only judges the motion."""
        increment = integrate(bank.leader.filter.t, samples)
        bank.motion.update(samples, increment)
        for navigator in bank.navigators:
            navigator.imu_errors.expect_accel_bias(accel_bias)
            navigator.predict(members or [increment], bank.motion)

    @staticmethod
    def _correct(bank: FilterBank, aids: Mapping[str, Sample], dt: float) -> None:
        sensors = bank.leader.sensors
        if any(
            source in sensors and sensors[source].velocity_source is VelocitySource.WORLD for source in aids
        ):
            bank.split_if_in_doubt()
        for navigator in bank.navigators:
            navigator.correct(aids, bank.motion)
        bank.prune(dt)

    def _start_up(self, window: StartupWindow, samples: Sequence[ImuSample], aids: Mapping[str, Any]) -> None:
        increment = integrate(self._solution.t, samples)
        self._motion.update(samples, increment)
        window.add_step(increment)
        if PLACE in aids:
            self._held[PLACE] = aids[PLACE]
        if (north := self._aiding.north) and north.source in aids and north.is_plausible(aids[north.source]):
            window.add_field(aids[north.source].field)
        if window.duration >= WINDOW:
            start = window.start(increment.t)
            navigator = Navigator(self._settings, self._aiding, start, smooth=self._smooth)
            self._banks = {None: FilterBank(navigator, self._motion)}
        self._adopt(first_solution(window.start(increment.t)))

    def _take_aids(self, t: int) -> dict[str, Sample]:
        """The newest sample before `t` from each source. None is worth fusing faster than the steps."""
        aids = {}
        for source, queue in self._queues.items():
            while queue and queue[0].t < t:
                aids[source] = queue.popleft()
        return aids

    def _adopt(self, solution: Solution) -> None:
        number, angle, cause = solution.heading_reset
        if number > self._announced:
            self._announced, t = number, solution.t / SECOND
            self._notices.announce(
                f"At {t:.1f} s the heading was reset by {degrees(angle):+.1f}°, from {cause}."
            )
        self._solution, self._t, self._rot_world_body = solution, solution.t, solution.rot_world_body
        self._gyro_bias = vector.of(solution.state[GYRO_BIAS])
