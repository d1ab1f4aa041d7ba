# Compiled by Cython.
"""What the raw IMU stream says about itself: whether it is quiet, and how rough it is."""

from copy import copy

from attitude_fusion.estimation.motion.gentle_push import GentlePush
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.increments import Increment
from attitude_fusion.kernel.samples import ImuSample
from attitude_fusion.kernel.types import ZERO, Vector

QUIET_RATE = 0.035  # rad/s from the recent mean: several times the noise of a cheap gyro
QUIET_FORCE = 0.4  # m/s² from the recent mean, likewise
LARGEST_BIAS = 0.18  # rad/s: the worst that data sheets of consumer gyros allow
WEIGHTLESS = 0.3 * STANDARD_GRAVITY  # a smaller force gives no usable direction
MEAN_TIME = 0.5  # s over which vibration cancels
CALM_TIME = 3.0  # s: the longest delay of GPS, and a few fixes more
UPRIGHT_TIME = 20.0  # s
ROUGHNESS_TIME = 1.0  # s: 25 steps, which give a variance to 30 %


class Roughness:
    """The density of white noise that would give a signal's third differences, per axis.

    Smooth motion hardly shows in them, while noise and aliased vibration do in full.
    """

    def __init__(self) -> None:
        self.density_squared = ZERO
        self.latest = self._second = self._third = self._fourth = ZERO
        self.count, self._age = 0, 0.0

    def add(self, value: Vector) -> None:
        self.latest, self._second, self._third, self._fourth = value, self.latest, self._second, self._third
        self.count += 1

    def update(self, period: float, dt: float) -> None:
        if self.count < 4:
            return
        outer, inner = vector.subtract(self.latest, self._fourth), vector.subtract(self._third, self._second)
        difference = vector.add(outer, inner, 3.0)
        self._age = min(self._age + dt, ROUGHNESS_TIME)
        seen = vector.scale(vector.multiply(difference, difference), period / 20.0)
        self.density_squared = vector.blend(self.density_squared, seen, min(dt / self._age, 1.0))


class Triad:
    """One of the two sensors in an IMU."""

    def __init__(self) -> None:
        self.mean = ZERO
        self.samples, self.steps = Roughness(), Roughness()

    def copy(self) -> "Triad":
        twin = Triad()
        twin.mean, twin.samples, twin.steps = self.mean, copy(self.samples), copy(self.steps)
        return twin

    def update(self, value: Vector, period: float, dt: float) -> float:
        """Takes a step's mean value, and returns its distance from the recent mean."""
        self.mean = vector.blend(self.mean, value, min(dt / MEAN_TIME, 1.0)) if self.steps.count else value
        self.steps.add(value)
        self.samples.update(period, dt)
        self.steps.update(dt, dt)
        return vector.distance(value, self.mean)

    def variance(self, stated: Vector, dt: float) -> Vector:
        """A step's stated variance, raised for roughness."""
        # Vibration that is sampled fast enough cancels within a step, and quick motion is smooth from
        # sample to sample. Only what is rough at both rates is error.
        density = vector.minimum(self.samples.density_squared, self.steps.density_squared)
        return vector.maximum(stated, vector.scale(density, dt))


class MotionMonitor:
    def __init__(self) -> None:
        self.quiet_time = self.weightless_time = 0.0
        self.rate = self.force = ZERO  # over the last step
        self.upright = ZERO  # the mean direction of the force, which is short if the body has tumbled
        self.turned = 0.0  # the sum of the raw rate about z
        self.gyro, self.accel = Triad(), Triad()
        self._fresh, self._calm_time, self._steady_force = True, CALM_TIME, ZERO
        self._push = GentlePush()

    def copy(self) -> "MotionMonitor":
        twin: MotionMonitor = copy(self)
        twin.gyro, twin.accel, twin._push = self.gyro.copy(), self.accel.copy(), copy(self._push)
        return twin

    def is_calm(self) -> bool:
        """Nothing has accelerated the body lately, so GPS has nothing to say about heading or delay."""
        return self._calm_time > CALM_TIME

    def update(self, samples: list[ImuSample], increment: Increment, gyro_bias: Vector, wary: bool) -> None:
        """While it is `wary`, even a gentle push ends the quiet."""
        for index in range(max(len(samples) - 4, 0), len(samples)):
            sample: ImuSample = samples[index]
            self.gyro.samples.add(sample.gyro)
            self.accel.samples.add(sample.accel)
        dt = increment.dt
        self.turned += increment.angle[2]
        self.rate, self.force = (
            vector.scale(increment.angle, 1.0 / dt),
            vector.scale(increment.velocity, 1.0 / dt),
        )
        rate_change = self.gyro.update(self.rate, dt / len(samples), dt)
        force_change = self.accel.update(self.force, dt / len(samples), dt)
        mean = self.accel.mean
        share = dt / min(dt * self.accel.steps.count, UPRIGHT_TIME)
        self.upright = vector.blend(
            self.upright, vector.scale(mean, 1.0 / (vector.norm(mean) or 1.0)), min(share, 1.0)
        )
        wary = wary and self.quiet_time > 0.0
        if not wary:
            self._push.start(mean)
        quiet: bool = (
            rate_change < QUIET_RATE
            and force_change < QUIET_FORCE
            and vector.norm(self.rate) < LARGEST_BIAS
            and abs(vector.norm(self.force) - STANDARD_GRAVITY) < 0.15 * STANDARD_GRAVITY
            and not (wary and self._feels_push(gyro_bias, dt))
        )
        self.quiet_time = self.quiet_time + dt if quiet else 0.0
        is_weightless: bool = max(vector.norm(mean), vector.norm(self.force)) < WEIGHTLESS
        self.weightless_time = self.weightless_time + dt if is_weightless else 0.0
        if not quiet or vector.distance(mean, self._steady_force) > QUIET_FORCE:
            self._steady_force, self._calm_time = mean, self._calm_time if self._fresh else 0.0
        self._calm_time += dt
        self._fresh = self._fresh and quiet and self.quiet_time < MEAN_TIME

    def _feels_push(self, gyro_bias: Vector, dt: float) -> bool:
        variance = vector.total(self.accel.steps.density_squared) / (2.0 * MEAN_TIME)
        return self._push.is_felt(self.accel.mean, variance, vector.subtract(self.gyro.mean, gyro_bias), dt)
