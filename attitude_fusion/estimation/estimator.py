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
from attitude_fusion.estimation.increments import imu_streams, integrate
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
_FUSED = -1  # in place of an IMU's index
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
        self._frames: list[ArrayFrame] = []
        self._motion = MotionMonitor()
        self._window: StartupWindow | None = None
        self._held: dict[str, Sample] = {}
        self._banks: dict[int, FilterBank] = {}  # by IMU under method 3
        self._lead, self._announced = 0.0, 0
        self._t, self._rot_world_body, self._gyro_bias = 0, IDENTITY, ZERO

    def add_aid(self, source: str, sample: Sample) -> None:
        """An aid waits here until the IMU has passed its stamp, so the order of arrival hardly matters."""
        self._queues[source].append(sample)

    def add_frame(self, frame: ArrayFrame) -> Estimate:
        sample = frame.fused
        if self._window and sample.t - self._t > LONGEST_INTERVAL:
            self._skip_gap(self._window, sample)
        elif self._window:
            self._frames.append(frame)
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

    def _skip_gap(self, window: StartupWindow, sample: ImuSample) -> None:
        gap = (sample.t - self._t) / SECOND
        self._notices.say(
            "gap", f"The IMU data has a gap of {gap:.1f} s. The filter does not integrate across it."
        )
        if self._frames:
            self._step(window)
        if not self._banks:
            self._window = None
            return
        for bank in self._banks.values():
            bank.motion = MotionMonitor()
            for navigator in bank.navigators:
                navigator.cross_gap(sample)
        self._adopt(fuse_solutions(list(map(solution_of, self._banks.values()))))

    def _step(self, window: StartupWindow) -> None:
        frames, self._frames = self._frames, []
        fused = [frame.fused for frame in frames]
        aids = self._take_aids(fused[-1].t)
        # Integration takes a sample as the mean of its period, which already allows for half of one.
        allowed = 0.5 * (fused[-1].t - self._solution.t) / SECOND / len(frames)
        delay = self._settings.filter.imu_delay
        self._lead = max(LEAST_IMU_DELAY - allowed, 0.0) if delay is None else delay - allowed
        if not self._banks:
            self._start_up(window, fused, aids)
            return
        aids, self._held = self._held | aids, {}
        method, first = self._settings.method, next(iter(self._banks.values()))
        own = imu_streams(frames) if method != 1 else {}
        streams = own if method == 3 and own else {_FUSED: fused}
        # An IMU that joins, or returns, takes up from a filter that kept running.
        self._banks = {imu: self._banks.get(imu) or deepcopy(first) for imu in streams}
        for imu, bank in self._banks.items():
            members = list(own.values()) if method == 2 else []
            self._step_bank(bank, streams[imu], members, frames[-1].accel_bias, aids)
        if next(iter(self._banks.values())).motion.weightless_time > LONGEST_FALL:
            self._notices.say("weightless", _WEIGHTLESS)
        self._adopt(fuse_solutions(list(map(solution_of, self._banks.values()))))

    @staticmethod
    def _step_bank(
        bank: FilterBank,
        samples: Sequence[ImuSample],
        members: Sequence[Sequence[ImuSample]],
        accel_bias: Vector,
        aids: Mapping[str, Sample],
    ) -> None:
        """With `members`, the prediction is made from each of them, and `samples` only judges the motion."""
        start, sensors = bank.leader.filter.t, bank.leader.sensors
        increment = integrate(start, samples)
        bank.motion.update(samples, increment)
        increments = [integrate(start, member) for member in members] or [increment]
        for navigator in bank.navigators:
            navigator.imu_errors.expect_accel_bias(accel_bias)
            navigator.predict(increments, bank.motion)
        if any(
            source in sensors and sensors[source].velocity_source is VelocitySource.WORLD for source in aids
        ):
            bank.split_if_in_doubt()
        for navigator in bank.navigators:
            navigator.correct(aids, bank.motion)
        bank.prune(increment.dt)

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
            self._banks = {_FUSED: FilterBank(navigator, self._motion)}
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
