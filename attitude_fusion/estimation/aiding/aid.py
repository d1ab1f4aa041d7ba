"""The life of every aid: check, start, fuse, reset, stop, each with a reason."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from math import inf
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from attitude_fusion.estimation.aiding.situation import Situation
from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.kalman import Innovation, Measurement
from attitude_fusion.geometry.types import Array
from attitude_fusion.samples import SECOND

S = TypeVar("S")


@dataclass
class AidStatus:
    name: str
    is_sensor: bool  # False for an assumption about the motion, which comes and goes
    active: bool = False
    reason: str = "no data yet"
    used: int = 0
    resets: int = 0
    rejected: Counter[str] = field(default_factory=Counter)
    sigmas: float = 0.0  # size of the last residual


class Aid(ABC, Generic[S]):
    """A subclass says how to check, start and measure. States of its own go into the layout it is given."""

    is_sensor = True
    interval = 0.0  # least seconds between measurements
    timeout = 5.0  # seconds without a usable sample before it stops
    reset_timeout = 5.0  # seconds of refused measurements before it resets, so that it cannot lock itself out

    def __init__(self, name: str) -> None:
        self.status = AidStatus(name, self.is_sensor)
        self.dt = 0.0  # seconds since the last sample that it looked at
        self._seen = self._usable = self._accepted = -inf

    def attach(self, filter: Filter, situation: Situation) -> None:
        self.filter, self.situation = filter, situation

    def check(self, sample: S) -> str | None:
        """Why the sample cannot be used, if it cannot."""
        return None

    def start(self, sample: S) -> None:
        """Makes the filter ready for this aid's first measurement."""

    def reset(self, sample: S) -> None:
        """Gives way to an aid that the filter has refused for too long."""
        self.start(sample)

    @abstractmethod
    def measure(self, sample: S) -> Measurement | None:
        """None if the aid can see for itself that the sample disagrees with the estimate."""

    def learn(self, innovation: Innovation) -> None:
        """Sees how each measurement fared."""

    def due(self, t: int) -> bool:
        return t - self._seen >= self.interval * SECOND

    def process(self, t: int, sample: S) -> None:
        if not self.due(t):
            return
        status = self.status
        self.dt, self._seen = min(max((t - self._seen) / SECOND, self.interval, 1e-3), 1.0), t
        reason = self.check(sample)
        if reason:
            self._refuse(reason)
            return
        self._usable = t
        if not status.active:
            self.start(sample)
            status.active, self._accepted = True, t
        elif t - self._accepted > self.reset_timeout * SECOND:
            self.reset(sample)
            status.resets, self._accepted = status.resets + 1, t
        measurement = self.measure(sample)
        if measurement and self._fuse(measurement):
            status.used, status.reason, self._accepted = status.used + 1, "in use", t
        else:
            self._refuse("disagrees with the estimate")

    def expire(self, t: int) -> None:
        if self.status.active and t - self._usable > self.timeout * SECOND:
            self.stop("went silent" if self._seen == self._usable else self.status.reason)

    def stop(self, reason: str) -> None:
        self.status.active, self.status.reason = False, reason

    def age(self, t: int) -> float:
        return (self.filter.t - t) / SECOND

    def _fuse(self, measurement: Measurement) -> bool:
        innovation = self.filter.correct(measurement)
        self.status.sigmas = innovation.sigmas
        self.learn(innovation)
        return innovation.accepted

    def _refuse(self, reason: str) -> None:
        self.status.rejected[reason] += 1
        self.status.reason = reason


class LearnedNoise:
    """A sensor's white noise per axis, learned from what each update leaves unexplained."""

    _MEMORY = 50  # samples
    _PRIOR = 5

    def __init__(self, initial_sd: ArrayLike, least_sd: float, most_sd: float) -> None:
        self.variance: Array = np.square(initial_sd)
        self._least, self._most = least_sd**2, most_sd**2
        self._count = self._PRIOR

    def update(self, innovation: Innovation) -> None:
        # A refused residual is more likely the filter's error than noise, and must lead to a reset.
        if not innovation.accepted:
            return
        self._count = min(self._count + 1, self._MEMORY)
        axes = len(innovation.leftover_variance)
        known = self.variance[:axes]
        known += (np.minimum(innovation.leftover_variance, 9.0 * known) - known) / self._count
        np.minimum(np.maximum(known, self._least), self._most, out=known)
