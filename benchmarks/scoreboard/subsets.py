"""Every subset of a recording's IMUs, as recorded and with errors of their own, against its best IMU."""

import zlib
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np

from attitude_fusion.analysis.text_table import table

from .runs import Trial
from .streams import ACCEL, GYRO, IMU, Streams, of_type

ARRAYS = ("gps_weave4_9", "gps_weave4_11", "gps_weave4_20", "board6_slow", "board6_fast")
OWN_GYRO_BIAS, OWN_ACCEL_BIAS, OWN_SCALE = np.radians(0.5), 0.1, 0.01  # standard deviations
VARIATIONS = 1  # beside the recording itself
FACTOR, MARGIN = 1.05, 0.1  # of the best IMU's tilt, and degrees, which the fused one should stay within

Ratios = list[tuple[int, float, float]]  # the number of IMUs, their fused tilt, and the best one's


def with_own_errors(streams: Streams, seed: int) -> Streams:
    random, varied = np.random.default_rng(seed), dict(streams)
    for topic, imu in of_type(streams, IMU).items():
        for place, bias in ((GYRO, OWN_GYRO_BIAS), (ACCEL, OWN_ACCEL_BIAS)):
            scaled = imu.vectors(place) * random.normal(1.0, OWN_SCALE, 3)
            imu = imu.with_vectors(place, scaled + random.normal(0.0, bias, 3))
        varied[topic] = imu
    return varied


def subset_tilts(folder: Path, variation: int) -> Ratios:
    trial, tilts = Trial(folder), {}
    seed = zlib.crc32(f"{folder.name} {variation}".encode())
    streams = with_own_errors(trial.streams, seed) if variation else trial.streams
    imus = list(of_type(streams, IMU))
    for chosen in _subsets(imus):
        kept = {topic: stream for topic, stream in streams.items() if topic in chosen or topic not in imus}
        tilts[chosen] = trial.score("", kept)["tilt"]
    return [(len(s), tilt, min(tilts[imu,] for imu in s)) for s, tilt in tilts.items() if len(s) > 1]


def subset_table(found: dict[str, Ratios]) -> str:
    rows = []
    for name, runs in found.items():
        counts, fused, best = np.transpose(runs)
        ratios = [np.median((fused / best)[counts == n]) if n in counts else "" for n in (2, 3, 4)]
        rows.append([name, len(runs), *ratios, f"{np.mean(fused <= FACTOR * best + MARGIN):.0%}"])
    return table(
        ["fused tilt over the best IMU's", "runs", "2 IMUs", "3", "4", f"within {FACTOR} × + {MARGIN}°"], rows
    )


def _subsets(imus: list[str]) -> Iterator[tuple[str, ...]]:
    return (chosen for count in range(1, len(imus) + 1) for chosen in combinations(imus, count))
