# Compiled by Cython.
"""The estimation stage: IMU frames and aids in, one estimate per frame out."""

from math import degrees, sqrt
from typing import Any

from attitude_fusion.errors import Notices
from attitude_fusion.estimation.aiding.aid import Aid
from attitude_fusion.estimation.aiding.sources import Aiding
from attitude_fusion.estimation.aiding.status import AidStatus
from attitude_fusion.estimation.filter_bank import FilterBank
from attitude_fusion.estimation.mixing.imu_mixer import MIX, ImuMixer
from attitude_fusion.estimation.mixing.intersection import fuse_solutions
from attitude_fusion.estimation.motion.monitor import MotionMonitor
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.estimation.reckoning import Reckoning
from attitude_fusion.estimation.solution import (
    Estimate,
    Solution,
    add_tilt_variance,
    add_yaw_variance,
    attitude_only,
)
from attitude_fusion.estimation.startup import WINDOW, Start, StartupWindow
from attitude_fusion.estimation.timing import LONGEST_INTERVAL, STEP
from attitude_fusion.estimation.yaw_reference import RELATIVE, UNKNOWN_YAW_SD
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.increments import integrate
from attitude_fusion.kernel.layout import ACCEL_BIAS, ATTITUDE, GYRO_BIAS, VELOCITY
from attitude_fusion.kernel.samples import NEVER, ArrayFrame, ImuSample, seconds, time_of
from attitude_fusion.kernel.types import IDENTITY, ZERO, Vector
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.redundancy.health import Health
from attitude_fusion.samples import GIVEN_POSE, PLACE

QUEUE_LENGTH = 2000  # samples: the 2 s of history at 1 kHz
LEAST_IMU_DELAY = 0.004  # s: the low-pass filter inside a MEMS sensor, however fast it is read
LONGEST_FALL = 3.0  # s: a drop of 44 m
_WEIGHTLESS = (
    "The accelerometer shows no gravity, so tilt runs on the gyro alone. Unless the robot is falling, its "
    "driver removes gravity: switch that off, or use its raw topic."
)


class Estimator:
    """What the pipeline asks of an estimator."""

    frames: int  # that it has been given

    def add_aid(self, source: str, sample: Any) -> None:
        raise NotImplementedError

    def add_frame(self, frame: ArrayFrame) -> Estimate:
        raise NotImplementedError

    def aid_statuses(self) -> list[AidStatus]:
        raise NotImplementedError

    def navigators(self) -> list[Navigator]:
        """Those that give the output."""
        return []

    def reckoned(self) -> Estimate | None:
        """Where the wheels have carried the last estimate, if the IMU has fallen silent."""
        return None

    def verdicts(self) -> list[Health]:
        """Each IMU's standing with the aids, where there are several."""
        return []

    def learned(self) -> dict[str, dict[str, str]]:
        return {}


class KalmanEstimator(Estimator):
    """The filter steps at about 25 Hz. Between its steps the gyro carries the attitude on."""

    def __init__(self, settings: Settings, aiding: Aiding, notices: Notices, smooth: bool) -> None:
        self._settings, self._aiding, self._notices, self._smooth = settings, aiding, notices, smooth
        self._method: int = settings.method
        self._imu_delay = settings.filter.imu_delay
        self._queues: dict[str, list[Any]] = {}
        self._samples: list[ImuSample] = []
        self._accel_bias = ZERO
        self._mixer: ImuMixer | None = None
        self._motion = MotionMonitor()
        self._window: StartupWindow | None = None
        self._held: dict[str, list[Any]] = {}
        self._banks: dict[int, FilterBank] = {}  # by IMU under method 3, and else one for the mix
        self._lead, self._announced, self.frames = 0.0, 0, 0
        self._reckoning: Reckoning | None = None
        self._alone_since, self._frames_then = NEVER, 0  # the wheels' first stamp after the latest frame
        self._t, self._rot_world_body = 0, IDENTITY
        self._solution: Solution = attitude_only(0, IDENTITY, 0.0, 0.0, RELATIVE)

    def add_aid(self, source: str, sample: Any) -> None:
        """An aid waits here until the IMU has passed its stamp, so the order of arrival hardly matters."""
        queue: list[Any] | None = self._queues.get(source)
        if queue is None:
            queue = self._queues[source] = []
        queue.append(sample)
        if len(queue) > QUEUE_LENGTH:
            del queue[0]

    def add_frame(self, frame: ArrayFrame) -> Estimate:
        sample, self._accel_bias = frame.fused, frame.accel_bias
        self.frames += 1
        is_after_gap: bool = sample.t - self._t > LONGEST_INTERVAL
        if is_after_gap and self._samples:
            self._step()
        if frame.members is not None:
            if self._mixer is None:
                self._mixer = ImuMixer(frame.members.rows)
            sample = self._mixer.mix(frame, frame.members)
        if self._window is not None and is_after_gap:
            self._skip_gap(sample)
        elif self._window is not None:
            self._samples.append(sample)
        if self._window is None:
            self._window = StartupWindow(sample.accel)
            self._adopt_start(self._window.start(sample.t))
        rate = vector.subtract(sample.gyro, self._solution.gyro_bias)
        if seconds(sample.t - self._solution.t) >= STEP:
            self._step()
        else:
            turn = quaternion.from_rotvec(rate, seconds(sample.t - self._t))
            self._t, self._rot_world_body = sample.t, quaternion.multiply(self._rot_world_body, turn)
        rotation = self._rot_world_body
        if self._lead:
            rotation = quaternion.multiply(rotation, quaternion.from_rotvec(rate, self._lead))
        return Estimate(sample.t, rotation, rate, sample, self._solution)

    def navigators(self) -> list[Navigator]:
        return [bank.leader() for bank in self._banks.values()]

    def reckoned(self) -> Estimate | None:
        queue = self._queues.get(self._aiding.odometer)
        t: int = time_of(queue[-1]) if queue else NEVER
        if self._frames_then != self.frames:
            self._alone_since, self._frames_then = t, self.frames
        reckoning = self._reckon(t) if t - max(self._alone_since, self._t) > LONGEST_INTERVAL else None
        if reckoning is None:
            return None
        solution = reckoning.carried(self._solution._replace(rot_world_body=self._rot_world_body))
        rate: Vector = (0.0, 0.0, reckoning.rate)
        return Estimate(t, solution.rot_world_body, rate, ImuSample(t, rate, ZERO), solution)

    def verdicts(self) -> list[Health]:
        return [] if self._mixer is None else self._mixer.verdicts

    def aid_statuses(self) -> list[AidStatus]:
        return [aid.status for aid in self._heard_aids()]

    def learned(self) -> dict[str, dict[str, str]]:
        return {aid.status.name: aid.learned(self.navigators()[0].filter) for aid in self._heard_aids()}

    def _heard_aids(self) -> list[Aid]:
        aids = self.navigators()[0].aids if self._banks else []
        return [aid for aid in aids if aid.status.used or aid.status.rejected]

    def _reckon(self, end: int) -> Reckoning | None:
        """From the latest frame. The filter is left as it is, since the IMU may only be late."""
        source: str = self._aiding.odometer
        if self._reckoning is None or self._reckoning.start != self._t:
            self._reckoning = None
            for navigator in self.navigators()[:1]:
                odometer = (
                    navigator.sensors[source].odometer(navigator.filter)
                    if source in navigator.sensors
                    else None
                )
                self._reckoning = None if odometer is None else Reckoning(self._t, odometer)
        if self._reckoning is None or self._reckoning.t > end + LONGEST_INTERVAL:
            return None
        self._reckoning.take(self._queues.get(source, []), end)
        return self._reckoning if self._reckoning.is_whole else None

    def _skip_gap(self, sample: ImuSample) -> None:
        gap = seconds(sample.t - self._t)
        self._notices.say(
            "gap", f"The IMU data has a gap of {gap:.1f} s. The filter does not integrate across it."
        )
        if not self._banks:
            self._window = None
            return
        reckoning = self._reckon(sample.t)
        if reckoning is not None:
            self._take_aids(sample.t)
        for bank in self._banks.values():
            bank.motion = MotionMonitor()
            for navigator in bank.navigators:
                navigator.cross_gap(sample, reckoning)
        self._adopt(self._fused_solution())
        if reckoning is not None:
            self._solution.is_reckoned = True
            self._solution.reckoned_sd = (reckoning.shift_sd(), reckoning.shift_sd(), reckoning.turn_sd())

    def _step(self) -> None:
        bank: FilterBank
        fused, self._samples = self._samples, []
        last: ImuSample = fused[-1]
        aids, dt = self._take_aids(last.t), seconds(last.t - self._solution.t)
        if self._mixer is not None:
            self._mixer.begin_step(fused)
        # Integration takes a sample as the mean of its period, which already allows for half of one.
        allowed, delay = 0.5 * dt / len(fused), self._imu_delay
        self._lead = max(LEAST_IMU_DELAY - allowed, 0.0) if delay is None else delay - allowed
        if self._window is not None and not self._banks:
            self._start_up(self._window, fused, aids)
            return
        if self._held:
            aids, self._held = self._held | aids, {}
        if self._mixer is not None:
            bank = self._step_array(self._mixer, fused, aids, dt)
        else:
            bank = self._banks[MIX]
            bank.predict(fused, [], self._accel_bias)
            bank.correct(aids, dt)
        self._tell_of_trouble(bank)
        self._adopt(self._fused_solution())

    def _tell_of_trouble(self, bank: FilterBank) -> None:
        aid: Aid
        if bank.motion.weightless_time > LONGEST_FALL:
            self._notices.say("weightless", _WEIGHTLESS)
        for source, aid in bank.leader().sensors.items():
            reason = aid.why_unused()
            if reason is not None:
                self._notices.say(f"{source} {reason}", f"The {aid.status.name} is not used: {reason}.")

    def _step_array(
        self, mixer: ImuMixer, mixed: list[ImuSample], aids: dict[str, list[Any]], dt: float
    ) -> FilterBank:
        """Returns the most trusted bank."""
        bank: FilterBank
        own = mixer.streams(mixed) if self._method != 1 else {}
        streams = own if self._method == 3 and own else {MIX: mixed}
        members = []
        for imu, samples in own.items() if self._method == 2 else ():
            members.append(integrate(self._solution.t, samples, mixer.factor(imu)))
        if streams.keys() != self._banks.keys():  # an IMU that joins takes up from a filter that kept running
            trusted = self._banks[mixer.ranked(list(self._banks))[0]]
            self._banks = {imu: self._banks.get(imu) or trusted.copy() for imu in streams}
        for imu, bank in self._banks.items():
            bank.predict(streams[imu], members, self._accel_bias)
            for navigator in bank.navigators:
                mixer.follow(navigator.filter, dt, imu)
            bank.correct(aids, dt)
        bank = self._banks[mixer.ranked(list(self._banks))[0]]
        shadows = bank.leader().filter.shadows
        if shadows is not None and mixer.score(shadows, dt):
            for each in self._banks.values():
                for navigator in each.navigators:
                    if navigator.filter.shadows is not None:
                        navigator.filter.shadows.clear_misfits()
        while mixer.scores.findings:
            imu, fault = mixer.scores.findings.pop(0)
            name = dict(enumerate(self._settings.fused_upstream or self._settings.imus)).get(imu, imu)
            self._notices.say(f"{name} faulty", f"IMU '{name}' is faulty: {fault}.")
        return bank

    def _fused_solution(self) -> Solution:
        mixer = self._mixer
        if mixer is None:
            return _solution_of(self._banks[MIX], 1.0)
        ranked = mixer.ranked(list(self._banks))
        solution = fuse_solutions([_solution_of(self._banks[imu], mixer.factor(imu)) for imu in ranked])
        own = solution.covariance.block(ATTITUDE, ATTITUDE)
        added = mixer.dispute_covariance(self._banks[ranked[0]].leader().filter)
        solution.covariance.put_block(ATTITUDE, ATTITUDE, matrix3.add(own, added))
        return solution

    def _start_up(self, window: StartupWindow, samples: list[ImuSample], aids: dict[str, list[Any]]) -> None:
        increment, north = integrate(self._solution.t, samples), self._aiding.north
        self._motion.update(samples, increment, ZERO, False)
        window.add_step(increment)
        for source in (PLACE, GIVEN_POSE):
            if source in aids:
                self._held[source] = aids[source]
        if north and north.source in aids:
            if north.is_plausible(aids[north.source][-1]):
                window.add_field(aids[north.source][-1].field)
            if north.source not in self._aiding.makers:
                text = f"The {north.name} gives only the first heading, since 'filter.preset' is not full."
                self._notices.remark(f"{north.source} preset", text)
        start = window.start(increment.t)
        if window.duration >= WINDOW:
            navigator = Navigator(self._settings, self._aiding, start, self._smooth)
            self._banks = {MIX: FilterBank(navigator, self._motion)}
            if self._settings.filter.preset == "full":
                self._banks[MIX].suppose_large_bias()
        self._adopt_start(start)

    def _take_aids(self, t: int) -> dict[str, list[Any]]:
        """The samples before `t`, by source."""
        queue: list[Any]
        aids = {}
        for source, queue in self._queues.items():
            count: int = len(queue)
            while count and not time_of(queue[count - 1]) < t:
                count -= 1
            if count:
                aids[source] = queue[:count]
                del queue[:count]
        return aids

    def _adopt_start(self, start: Start) -> None:
        """What is published until the filter starts."""
        variance = start.yaw_sd**2
        self._adopt(attitude_only(start.t, start.rot_world_body, start.tilt_sd**2, variance, start.reference))

    def _adopt(self, solution: Solution) -> None:
        number, angle, cause = solution.heading_reset
        if number > self._announced:
            self._announced = number
            self._notices.announce(
                f"At {seconds(solution.t):.1f} s the heading was reset by {degrees(angle):+.1f}°, "
                f"from {cause}."
            )
        self._solution, self._t, self._rot_world_body = solution, solution.t, solution.rot_world_body


def _solution_of(bank: FilterBank, factor: float) -> Solution:
    """`factor` multiplies the weight of the bank's IMU."""
    navigator = bank.leader()
    filter, reference = navigator.filter, navigator.heading.claimed()
    added_yaw_sd = UNKNOWN_YAW_SD if reference is RELATIVE else bank.heading_scatter()
    covariance = filter.navigation_covariance()
    add_yaw_variance(covariance, added_yaw_sd * added_yaw_sd + navigator.corrector.yaw_drag.excess)
    add_tilt_variance(covariance, bank.tilt_scatter() ** 2 + navigator.corrector.tilt_drag.excess)
    return Solution(
        filter.t,
        bank.attitude(),
        covariance,
        reference,
        filter.vector(GYRO_BIAS),
        filter.vector(ACCEL_BIAS),
        filter.vector(VELOCITY),
        navigator.track.position,
        navigator.track.is_known,
        navigator.track.has_height,
        navigator.imu_errors.noise / factor,
        navigator.heading.last_reset,
        added_yaw_sd,
        navigator.rest.at_rest,
        navigator.model.vehicle,
        navigator.track.is_located,
        sqrt(
            matrix3.quadratic(filter.covariance_of(GYRO_BIAS), quaternion.up_in_body(filter.rot_world_body))
        ),
    )
