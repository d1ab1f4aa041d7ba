"""The estimation stage: IMU frames and aids in, one estimate per frame out."""

from collections import deque
from math import radians
from typing import NamedTuple

import numpy as np

from attitude_fusion.errors import Notices
from attitude_fusion.estimation.aiding.aid import AidStatus
from attitude_fusion.estimation.aiding.situation import Heading
from attitude_fusion.estimation.filter import STEP
from attitude_fusion.estimation.increments import integrate
from attitude_fusion.estimation.lane import Lane
from attitude_fusion.estimation.methods import METHODS, Method
from attitude_fusion.estimation.motion import MotionMonitor
from attitude_fusion.estimation.navigator import MOVING_START_TILT_SD, Navigator
from attitude_fusion.estimation.solution import Solution, fuse_solutions, solution_of
from attitude_fusion.estimation.startup import WINDOW, StartupWindow
from attitude_fusion.estimation.state import ACCEL_BIAS, ACCEL_SCALE, GYRO_BIAS
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.geometry.types import IDENTITY, ZERO, Array, Quaternion, Vector
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.samples import SECOND, AidSample, ArrayFrame, ImuSample, MagSample, PlaceSample

QUEUE_LENGTH = 2000
LEAST_IMU_DELAY = 0.004  # seconds: the low-pass filter inside a MEMS sensor, however fast it is read
LONGEST_FALL = 3.0  # seconds
LONGEST_INTERVAL = SECOND // 4
_STEP = round(STEP * SECOND)
_WEIGHTLESS = (
    "The accelerometer shows no gravity, so tilt runs on the gyro alone. Unless the robot is falling, its "
    "driver removes gravity: switch that off, or use its raw topic."
)

Row = tuple[int, Quaternion, Array, Heading]  # the covariance begins with the attitude's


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

    def __init__(self, settings: Settings, notices: Notices, *, smooth: bool = False) -> None:
        self._settings, self._notices = settings, notices
        self._smooth = smooth
        self._queues: dict[str, deque[AidSample]] = {}
        self._frames: list[ArrayFrame] = []
        self._motion = MotionMonitor()
        self._window: StartupWindow | None = None
        self._held: list[tuple[str, AidSample]] = []
        self._method: Method | None = None
        self._lead = 0.0
        self._t, self._rot_world_body, self._gyro_bias = 0, IDENTITY, ZERO

    def add_aid(self, source: str, sample: AidSample) -> None:
        """An aid waits here until the IMU has passed its stamp, so the order of arrival hardly matters."""
        if source not in self._queues:
            self._queues = dict(
                sorted({**self._queues, source: deque(maxlen=QUEUE_LENGTH)}.items(), key=_precedence)
            )
        self._queues[source].append(sample)

    def add_frame(self, frame: ArrayFrame) -> Estimate:
        sample = frame.fused
        if self._window and sample.t - self._t > LONGEST_INTERVAL:
            self._skip_gap(self._window, sample)
        elif self._window:
            self._frames.append(frame)
        if self._window is None:
            self._window = StartupWindow(sample.accel)
            self._adopt(self._provisional(sample.t, self._window))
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
        return [lane.navigator for lane in self._method.lanes] if self._method else []

    def aid_statuses(self) -> list[AidStatus]:
        aids = [aid for navigator in self.navigators[:1] for aid in navigator.aids]
        return [aid.status for aid in aids if aid.status.used or aid.status.rejected]

    def _skip_gap(self, window: StartupWindow, sample: ImuSample) -> None:
        gap = (sample.t - self._t) / SECOND
        self._notices.say(
            "gap", f"The IMU data has a gap of {gap:.1f} s. The filter does not integrate across it."
        )
        if self._frames:
            self._step(window)
        if self._method is None:
            self._window = None
            return
        for lane in self._method.lanes:
            lane.skip_to(sample)
        self._adopt(fuse_solutions([solution_of(navigator) for navigator in self.navigators]))

    def _step(self, window: StartupWindow) -> None:
        frames, self._frames = self._frames, []
        t = frames[-1].fused.t
        aids = self._take_aids(t)
        # Integration takes a sample as the mean of its period, which already allows for half of one.
        allowed, delay = 0.5 * (t - self._solution.t) / SECOND / len(frames), self._settings.filter.imu_delay
        self._lead = max(LEAST_IMU_DELAY - allowed, 0.0) if delay is None else delay - allowed
        if self._method:
            for lane in self._method.lanes:
                lane.expect_accel_bias(frames[-1].accel_bias)
            self._method.step(frames, self._held + aids)
            self._held = []
            if self._method.lanes[0].weightless_time > LONGEST_FALL:
                self._notices.say("weightless", _WEIGHTLESS)
            self._adopt(fuse_solutions([solution_of(navigator) for navigator in self.navigators]))
            return
        samples = [frame.fused for frame in frames]
        increment = integrate(self._solution.t, samples)
        self._motion.update(samples, increment)
        window.add_step(increment)
        for source, sample in aids:
            if isinstance(sample, PlaceSample):
                self._held = [(source, sample)]
            elif isinstance(sample, MagSample) and source == self._settings.compasses[0]:
                window.add_field(sample.field)
        if window.duration >= WINDOW:
            navigator = Navigator(
                self._settings,
                t,
                window.rot_world_body(),
                has_north=window.has_north,
                quiet=self._motion.quiet_time >= 0.9 * window.duration,
                smooth=self._smooth,
            )
            self._method = METHODS[self._settings.method](Lane(navigator, self._motion))
        self._adopt(self._provisional(t, window))

    def _take_aids(self, t: int) -> list[tuple[str, AidSample]]:
        """The newest sample before `t` from each source. None is worth fusing faster than the steps."""
        aids = []
        for source, queue in self._queues.items():
            newest = None
            while queue and queue[0].t < t:
                newest = queue.popleft()
            if newest is not None:
                aids.append((source, newest))
        return aids

    def _provisional(self, t: int, window: StartupWindow) -> Solution:
        variances = np.zeros(ACCEL_SCALE.stop)
        variances[:3] = MOVING_START_TILT_SD**2, MOVING_START_TILT_SD**2, radians(20.0) ** 2
        heading = Heading.MAGNETIC if window.has_north else Heading.RELATIVE
        return Solution(
            t,
            window.rot_world_body(),
            np.zeros_like(variances),
            np.diag(variances),
            STANDARD_GRAVITY,
            heading,
        )

    def _adopt(self, solution: Solution) -> None:
        self._solution, self._t, self._rot_world_body = solution, solution.t, solution.rot_world_body
        self._gyro_bias = vector.of(solution.state[GYRO_BIAS])


def _precedence(item: tuple[str, object]) -> tuple[bool, bool, str]:
    """A fixed order within a step. Velocity goes before position, whose delay it scales."""
    return item[0] != "gps.place", item[0] != "gps.velocity", item[0]
