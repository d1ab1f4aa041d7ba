"""What the raw IMU stream says about itself: whether it is quiet, and how rough it is."""

from collections import deque
from collections.abc import Sequence
from math import dist, hypot

from attitude_fusion.estimation.increments import Increment
from attitude_fusion.geometry import vector
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.geometry.types import ZERO, Vector
from attitude_fusion.samples import ImuSample

QUIET_RATE = 0.035  # rad/s from the recent mean: several times the noise of a cheap gyro
QUIET_FORCE = 0.4  # m/s² from the recent mean, likewise
LARGEST_BIAS = 0.18  # rad/s: the worst that data sheets of consumer gyros allow
WEIGHTLESS = 0.3 * STANDARD_GRAVITY  # a smaller force gives no usable direction
MEAN_TIME = 0.5  # s over which vibration cancels
CALM_TIME = 3.0  # s: the longest delay of GPS, and a few fixes more
ROUGHNESS_TIME = 1.0  # s: 25 steps, which give a variance to 30 %
# Gravity mends the tilt as fast as turning spoils it. Nothing mends the heading, so there it counts.
TURNING_NOISE = 3e-3  # rad/√s per rad/s: nonlinearity, timing and flexing, which the scale states miss


class Roughness:
    """The density of white noise that would give a signal's third differences, per axis.

    Smooth motion hardly shows in them, while noise and aliased vibration do in full.
    """

    def __init__(self) -> None:
        self.density_squared = ZERO
        self._age = 0.0

    def update(self, recent: Sequence[Vector], period: float, dt: float) -> None:
        if len(recent) < 4:
            return
        a, b, c, d = recent
        x, y, z = vector.add(vector.subtract(d, a), vector.subtract(b, c), 3.0)
        self._age = min(self._age + dt, ROUGHNESS_TIME)
        latest = vector.scale((x * x, y * y, z * z), period / 20.0)
        self.density_squared = vector.blend(self.density_squared, latest, min(dt / self._age, 1.0))


class _Channel:
    """One of the two sensors in an IMU."""

    def __init__(self) -> None:
        self.mean: Vector | None = None
        self.samples: deque[Vector] = deque(maxlen=4)
        self._steps: deque[Vector] = deque(maxlen=4)
        self._between_samples, self._between_steps = Roughness(), Roughness()

    @property
    def latest(self) -> Vector:
        return self._steps[-1]

    def update(self, value: Vector, period: float, dt: float) -> float:
        """Takes a step's mean value, and returns its distance from the recent mean."""
        self._steps.append(value)
        self._between_samples.update(self.samples, period, dt)
        self._between_steps.update(self._steps, dt, dt)
        self.mean = vector.blend(self.mean or value, value, min(dt / MEAN_TIME, 1.0))
        return dist(value, self.mean)

    def variance(self, stated: Vector, dt: float) -> Vector:
        # Vibration that is sampled fast enough cancels within a step, and quick motion is smooth from
        # sample to sample. Only what is rough at both rates is error.
        fine, coarse = self._between_samples.density_squared, self._between_steps.density_squared
        x, y, z = (max(stated[i], dt * min(fine[i], coarse[i])) for i in range(3))
        return x, y, z


class MotionMonitor:
    def __init__(self) -> None:
        self.quiet_time = self.weightless_time = 0.0
        self._fresh, self._calm_time, self._steady_force = True, CALM_TIME, ZERO
        self._gyro, self._accel = _Channel(), _Channel()

    @property
    def calm(self) -> bool:
        """Nothing has accelerated the body lately, so GPS has nothing to say about heading or delay."""
        return self._calm_time > CALM_TIME

    @property
    def rate(self) -> Vector:
        return self._gyro.latest

    @property
    def force(self) -> Vector:
        return self._accel.latest

    def update(self, samples: Sequence[ImuSample], increment: Increment) -> None:
        for sample in samples[-4:]:
            self._gyro.samples.append(sample.gyro)
            self._accel.samples.append(sample.accel)
        dt = increment.dt
        rate_change = self._gyro.update(vector.scale(increment.angle, 1.0 / dt), dt / len(samples), dt)
        force_change = self._accel.update(vector.scale(increment.velocity, 1.0 / dt), dt / len(samples), dt)
        quiet = (
            rate_change < QUIET_RATE
            and force_change < QUIET_FORCE
            and hypot(*self.rate) < LARGEST_BIAS
            and abs(hypot(*self.force) - STANDARD_GRAVITY) < 0.15 * STANDARD_GRAVITY
        )
        self.quiet_time = self.quiet_time + dt if quiet else 0.0
        mean = self._accel.mean or self.force
        self.weightless_time = (
            self.weightless_time + dt if max(hypot(*mean), hypot(*self.force)) < WEIGHTLESS else 0.0
        )
        if not quiet or dist(mean, self._steady_force) > QUIET_FORCE:
            self._steady_force, self._calm_time = mean, self._calm_time if self._fresh else 0.0
        self._calm_time += dt
        self._fresh = self._fresh and quiet and self.quiet_time < MEAN_TIME

    @property
    def yaw_noise(self) -> float:
        return TURNING_NOISE * hypot(*self.rate)

    def variances(self, angle: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        """A step's stated variances, raised for roughness."""
        return self._gyro.variance(angle, dt), self._accel.variance(velocity, dt)
