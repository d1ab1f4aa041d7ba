# Compiled by Cython.
"""What can be said of an IMU that has no other to be compared with."""

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.samples import seconds
from attitude_fusion.redundancy.health import HEALTHY, SUSPECT, Health
from attitude_fusion.samples import SECOND, ImuSample

FROZEN_TIME = 0.4 * SECOND  # longer than a driver repeats a slow chip's reading
LIVELY_SAMPLES = 100  # that all differed: a quantised gyro would have repeated one


class SingleImu:
    """It carries on whatever happens, and warns if values that were always noisy freeze."""

    def __init__(self, name: str) -> None:
        self.health = Health(name, weight=1.0)
        self._last: ImuSample | None = None
        self._changed = self._lively = self._counted = self._count_start = 0

    def add(self, sample: ImuSample) -> bool:
        """True if the IMU has just become suspect."""
        last, self._last, health = self._last, sample, self.health
        self._counted += 1
        if last is None or sample.t - self._count_start >= SECOND:
            health.rate = 0.0 if last is None else self._counted / seconds(sample.t - self._count_start)
            self._counted, self._count_start = 0, sample.t
        if last is None or not vector.equal(sample.gyro, last.gyro):
            # A quantised or noiseless gyro repeats itself now and then, or keeps an axis at exactly zero.
            noisy: bool = (
                last is not None
                and last.t == self._changed
                and abs(sample.gyro[0] * sample.gyro[1] * sample.gyro[2]) > 1e-15
            )
            self._lively, self._changed = self._lively + 1 if noisy else 0, sample.t
            if health.state is not HEALTHY:
                health.admit()
        elif (
            self._lively > LIVELY_SAMPLES
            and sample.t - self._changed > FROZEN_TIME
            and not vector.is_zero(sample.gyro)
        ):
            health.state, health.reason, self._lively = SUSPECT, "gyro seems stuck", 0
            return True
        return False
