# Compiled by Cython.
"""Turns what an IMU's driver sends into whole samples with usable stamps, or says why it cannot."""

from math import isfinite

from attitude_fusion.errors import Notices
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.samples import NEVER
from attitude_fusion.parameters.settings import ImuSettings
from attitude_fusion.preprocessing.publishers import PublisherWatch
from attitude_fusion.preprocessing.stamps import EvenStamps, StampRepair
from attitude_fusion.samples import SECOND, ImuSample

ABSENT = -1.0  # as the first element of a covariance
OLDEST_ACCEL = SECOND // 2
LARGEST_RAW = 1e9
EMPTY_SAMPLES = 20
SLOWEST_RATE, FASTEST_RATE = 4, 10_000  # Hz
ODD_SAMPLES = 500


class ImuIntake:
    def __init__(self, name: str, settings: ImuSettings, notices: Notices) -> None:
        self._name, self._notices = name, notices
        self._is_split: bool = bool(settings.accel_topic)
        self._stamps = StampRepair(name, notices)
        self._even: EvenStamps | None = EvenStamps(settings.sample_rate) if settings.sample_rate else None
        self._publishers = PublisherWatch(name, notices)
        self._accel: tuple[int, ImuSample] | None = None
        self._empty = self._last = self._odd = 0

    def take_accel(self, raw: ImuSample, arrival: int) -> None:
        if isfinite(vector.total(raw.accel)):
            self._accel = arrival, raw

    def admit(self, raw: ImuSample, arrival: int) -> ImuSample | None:
        name = self._name
        if self._is_split:
            if self._accel is None or abs(arrival - self._accel[0]) > OLDEST_ACCEL:
                if self._accel:
                    self._notices.skip(name, "no recent acceleration", f"Check '{name}.accel_topic'.")
                return None
            raw = raw._replace(accel=self._accel[1].accel, accel_variance=self._accel[1].accel_variance)
        x, y, z = raw.gyro
        a, b, c = raw.accel
        if not abs(x) + abs(y) + abs(z) + abs(a) + abs(b) + abs(c) < LARGEST_RAW:
            self._notices.skip(name, "values that are not finite")
            return None
        if vector.is_zero(raw.accel) or (raw.gyro_variance[0] == ABSENT and vector.is_zero(raw.gyro)):
            self._empty += 1
            if self._empty == EMPTY_SAMPLES:
                half = "acceleration" if vector.is_zero(raw.accel) else "rate"
                self._notices.say(
                    f"{name} half",
                    f"'{name}' leaves its {half} empty. If they come on separate topics, set "
                    f"'{name}.topic' to the gyro's and '{name}.accel_topic' to the other.",
                )
        if self._publishers.is_intruder(raw):
            return None
        t = self._stamps.time_of(
            raw.t if self._even is None else self._even.time_of(raw.t or arrival), arrival, raw
        )
        if t == NEVER or not self._rate_is_usable(t):
            return None
        return (
            raw
            if t == raw.t
            else ImuSample(t, raw.gyro, raw.accel, raw.gyro_variance, raw.accel_variance, raw.frame)
        )

    def _rate_is_usable(self, t: int) -> bool:
        """Only a long run of intervals out of range counts, so that bursts and gaps do not."""
        interval, self._last = t - self._last, t
        too_fast: bool = 0 < interval < SECOND // FASTEST_RATE
        self._odd = self._odd + 1 if too_fast or interval > SECOND // SLOWEST_RATE else 0
        if self._odd < (ODD_SAMPLES if too_fast else ODD_SAMPLES // 50):
            return True
        limits = f"its stamps give a rate outside {SLOWEST_RATE} Hz to {FASTEST_RATE // 1000} kHz"
        self._notices.skip(self._name, limits, "Check the stamps, or change the driver's rate.")
        return False
