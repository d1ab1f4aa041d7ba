"""Ways in which an IMU fails, to inject into simulated or real samples."""

from collections.abc import Callable, Iterable, Iterator
from math import nan, radians
from typing import NamedTuple

import numpy as np

from attitude_fusion.kernel import vector
from attitude_fusion.samples import SECOND, ImuSample, Sample


class Moment(NamedTuple):
    sample: ImuSample
    first: ImuSample  # the sample at which the fault began
    age: float
    random: np.random.Generator


def _noisy(m: Moment) -> ImuSample:
    gyro, accel = m.random.normal(m.sample.gyro, 0.7), m.random.normal(m.sample.accel, 7.0)
    return m.sample._replace(gyro=vector.of(gyro), accel=vector.of(accel)) if m.age < 5.0 else m.sample


def _gyro(change: Callable[[Moment], Iterable[float]]) -> Callable[[Moment], ImuSample]:
    return lambda m: m.sample._replace(gyro=vector.of(change(m)))


def _accel(change: Callable[[Moment], Iterable[float]]) -> Callable[[Moment], ImuSample]:
    return lambda m: m.sample._replace(accel=vector.of(change(m)))


FAULTS: dict[str, Callable[[Moment], ImuSample | None]] = {
    "silence": lambda m: None,
    "flapping": lambda m: m.sample if m.age % 0.4 > 0.2 else None,
    "NaN": _gyro(lambda m: (nan, nan, nan)),
    "stuck": lambda m: m.first._replace(t=m.sample.t),
    "gyro step of 20°/s": _gyro(lambda m: vector.add(m.sample.gyro, (0.0, radians(20.0), 0.0))),
    "gyro step of 4°/s": _gyro(lambda m: vector.add(m.sample.gyro, (radians(4.0), 0.0, 0.0))),
    "accelerometer step of 3 m/s²": _accel(lambda m: vector.add(m.sample.accel, (0.0, 3.0, 0.0))),
    "gyro drift of 0.2°/s²": _gyro(lambda m: vector.add(m.sample.gyro, (0.0, radians(0.2), 0.0), m.age)),
    "noise burst": _noisy,
    "gyro clipping at 10°/s": _gyro(lambda m: np.clip(m.sample.gyro, -radians(10.0), radians(10.0))),
    "gyro x reversed": _gyro(lambda m: np.multiply(m.sample.gyro, (-1.0, 1.0, 1.0))),
    "accelerometer z reversed": _accel(lambda m: np.multiply(m.sample.accel, (1.0, 1.0, -1.0))),
    "gyro scale of 1.3": _gyro(lambda m: vector.scale(m.sample.gyro, 1.3)),
    "accelerometer x reversed": _accel(lambda m: np.multiply(m.sample.accel, (-1.0, 1.0, 1.0))),
    "gyro scale of 2": _gyro(lambda m: vector.scale(m.sample.gyro, 2.0)),
}


def inject(
    events: Iterable[tuple[str, Sample]], imu: str, fault: str, start: int, duration: float = float("inf")
) -> Iterator[tuple[str, Sample]]:
    first, random = None, np.random.default_rng(0)
    for source, sample in events:
        age = (sample.t - start) / SECOND
        if source == imu and isinstance(sample, ImuSample) and 0.0 <= age < duration:
            first = first or sample
            if faulty := FAULTS[fault](Moment(sample, first, age, random)):
                yield source, faulty
        else:
            yield source, sample
