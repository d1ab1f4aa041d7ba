"""What an ordinary robot brings to a recording. None of it changes the truth."""

import zlib
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from .streams import (
    ACCEL,
    COMPASS,
    FIELD,
    GYRO,
    IMU,
    TF,
    VELOCITY,
    Array,
    Streams,
    aid_of,
    aids_of,
    first,
    of_type,
)

GYRO_BIAS = np.radians((1.0, 5.0))  # per s
SCALE_ERROR = 0.02
HARD_IRON = (5e-6, 30e-6)  # T
LEAST_RATE = 10.0  # Hz: a slower IMU is not ordinary
OUTAGE_STARTS, OUTAGE = (120.0, 220.0, 320.0), 30.0  # s after the start, and their length
# The error depends more on the stretch of road than on the filter, so these shifts in s cover all of it.
OUTAGES = {f"outages{shift:+d}s" if shift else "outages": shift for shift in range(-40, 41, 20)}
LATE_START = (0.15, 0.5)  # of the recording


def variations(streams: Streams, name: str) -> Iterator[tuple[str, Streams]]:
    """Each has a seed of its own, so that a new variation or recording changes no other."""
    kinds: dict[str, Callable[[Streams, Generator], Streams]] = {
        "gyro_bias": biased,
        "uncalibrated": uncalibrated,
        "late_start": started_late,
    }
    for kind, vary in kinds.items():
        yield kind, vary(streams, np.random.default_rng(zlib.crc32(f"{name} {kind}".encode())))
    for kind, factor in (("half_rate", 2), ("quarter_rate", 4)):
        if first(streams, IMU).rate >= LEAST_RATE * factor:
            yield kind, slowed(streams, factor)
    for kind in OUTAGES:
        if "gps" in aids_of(streams) and outage_ends(streams, kind)[-1] < first(streams, IMU).t[-1]:
            yield kind, with_outages(streams, kind)
    for aid in sorted(aids_of(streams)):
        yield f"no_{aid}", {topic: stream for topic, stream in streams.items() if aid_of(topic) != aid}


def biased(streams: Streams, random: Generator) -> Streams:
    return streams | {
        topic: imu.with_vectors(GYRO, imu.vectors(GYRO) + _offset(random, *GYRO_BIAS))
        for topic, imu in of_type(streams, IMU).items()
    }


def uncalibrated(streams: Streams, random: Generator) -> Streams:
    """Scale errors on each axis of the IMUs and on the wheels, and hard iron at each compass."""
    scales, varied = partial(random.uniform, 1.0 - SCALE_ERROR, 1.0 + SCALE_ERROR, 3), {}
    for topic, stream in streams.items():
        if stream.type == IMU:
            stream = stream.with_vectors(GYRO, stream.vectors(GYRO) * scales())
            stream = stream.with_vectors(ACCEL, stream.vectors(ACCEL) * scales())
        elif stream.type == COMPASS:
            stream = stream.with_vectors(FIELD, stream.vectors(FIELD) + _offset(random, *HARD_IRON))
        elif aid_of(topic) == "wheels":
            stream = stream.with_vectors(VELOCITY, stream.vectors(VELOCITY) * scales())
        varied[topic] = stream
    return varied


def started_late(streams: Streams, random: Generator) -> Streams:
    """From one of the tenth of moments that turn fastest, so that it starts in motion."""
    imu = first(streams, IMU)
    early, late = (round(share * len(imu)) for share in LATE_START)
    gyro = imu.vectors(GYRO)
    turning = np.linalg.norm(gyro[early:late] - np.median(gyro, axis=0), axis=1)
    start = imu.arrival[early + random.choice(np.flatnonzero(turning >= np.quantile(turning, 0.9)))]
    return {topic: s if s.type == TF else s.rows(s.arrival >= start) for topic, s in streams.items()}


def outage_ends(streams: Streams, kind: str) -> Array:
    return first(streams, IMU).t[0] + np.add(OUTAGE_STARTS, OUTAGES[kind] + OUTAGE)


def with_outages(streams: Streams, kind: str) -> Streams:
    def outside(t: Array) -> Array:
        left = outage_ends(streams, kind) - t[:, None]
        return ~((left > 0.0) & (left <= OUTAGE)).any(axis=1)

    return {topic: s.rows(outside(s.t)) if aid_of(topic) == "gps" else s for topic, s in streams.items()}


def slowed(streams: Streams, factor: int) -> Streams:
    """An IMU gives the mean of each period, as a chip's filter does. A compass is no faster than the IMU."""
    varied, rate = dict(streams), first(streams, IMU).rate / factor
    for topic, imu in of_type(streams, IMU).items():
        slow = imu.rows(slice(factor - 1, None, factor))
        for place in (GYRO, ACCEL):
            periods = imu.vectors(place)[: len(slow) * factor].reshape(-1, factor, 3)
            slow = slow.with_vectors(place, periods.mean(axis=1))
        varied[topic] = slow
    for topic, compass in of_type(streams, COMPASS).items():
        step = max(round(compass.rate / rate), 1)
        varied[topic] = compass.rows(slice(step - 1, None, step))
    return varied


def _offset(random: Generator, least: float, most: float) -> Array:
    direction = random.normal(size=3)
    return random.uniform(least, most) * direction / np.linalg.norm(direction)
