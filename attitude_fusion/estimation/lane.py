"""One whole filter, from IMU samples to a solution. Method 3 runs a lane for each IMU."""

from collections.abc import Sequence

from attitude_fusion.estimation.heading_search import HeadingSearch
from attitude_fusion.estimation.increments import integrate
from attitude_fusion.estimation.motion import MotionMonitor
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.geometry.types import Vector
from attitude_fusion.samples import AidSample, ImuSample, PositionSample, VelocitySample


class Lane:
    def __init__(self, navigator: Navigator, motion: MotionMonitor) -> None:
        self._search = HeadingSearch(navigator)
        self._motion = motion

    @property
    def navigator(self) -> Navigator:
        return self._search.leader

    @property
    def weightless_time(self) -> float:
        return self._motion.weightless_time

    def skip_to(self, sample: ImuSample) -> None:
        self._motion = MotionMonitor()
        for navigator in self._search.navigators:
            navigator.recovery.cross_gap(sample)

    def expect_accel_bias(self, bias: Vector) -> None:
        for navigator in self._search.navigators:
            navigator.imu_errors.expect_accel_bias(bias)

    def step(
        self,
        samples: Sequence[ImuSample],
        aids: Sequence[tuple[str, AidSample]],
        members: Sequence[Sequence[ImuSample]] = (),
    ) -> None:
        """With `members`, the prediction is made from each of them, and `samples` only judges the motion."""
        start = self.navigator.filter.t
        increment = integrate(start, samples)
        self._motion.update(samples, increment)
        increments = [integrate(start, member) for member in members] or [increment]
        for navigator in self._search.navigators:
            navigator.predict(increments, self._motion)
        if any(isinstance(sample, PositionSample | VelocitySample) for _, sample in aids):
            self._search.begin_if_needed()
        for navigator in self._search.navigators:
            navigator.correct(aids, self._motion)
        self._search.judge(increment.dt)
