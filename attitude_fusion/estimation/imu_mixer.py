"""Mixes several IMUs by their scores, and keeps each filter where that mix would have brought it."""

from collections.abc import Sequence
from math import hypot, radians
from typing import NamedTuple

import numpy as np

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.imu_scores import VERDICT_MEMORY, ImuScores
from attitude_fusion.estimation.shadows import Shadows
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.geometry.types import Array
from attitude_fusion.samples import ArrayFrame, ImuSample, imu_sample

SCORING_PERIOD = 0.1  # s: aids hardly come faster
LEAST_FACTOR = 1e-9  # so that an IMU which is all that is left is used
LEAST_BIAS = radians(2.0)  # per s: in vibration, sound gyros differ by nearly this over two seconds
SCALE_TOLERANCE = 0.05  # of the rate, for errors of scale and timing
_CHANNELS = [f"{sensor} {axis}" for sensor in ("gyro", "accelerometer") for axis in "xyz"]
_HARM = np.repeat([STANDARD_GRAVITY * VERDICT_MEMORY, 1.0], 3)  # the false acceleration that each one causes


class Verdict(NamedTuple):
    share: float = 0.0  # of the rate that the filter uses
    is_out: bool = False
    failures: int = 0
    fault: str = ""  # the latest


class ImuMixer:
    """A step takes `mix` for every frame, then `begin_step`, `follow` for every filter, and `score`."""

    def __init__(self, count: int) -> None:
        self._scores, self._verdicts = ImuScores(count), [Verdict()] * count
        self._factors, self._shares, self._change = np.ones((count, 1)), np.zeros(count), np.zeros(count)
        self._tables: list[Array] = []
        self._findings: list[tuple[int, str]] = []
        self._values, self._information, self._differences, self._spread, self._offsets = np.zeros(
            (5, count, 6)
        )
        self._is_disputed, self._unscored = False, 0.0
        self._rate = self._usual_rate = 0.0

    @property
    def verdicts(self) -> list[Verdict]:
        return [
            v._replace(share=share) for v, share in zip(self._verdicts, self._shares.tolist(), strict=True)
        ]

    def mix(self, frame: ArrayFrame, members: Array) -> ImuSample:
        information = members[:, 6:] * self._factors
        variance = 1.0 / information.sum(axis=0)
        mean = (information * members[:, :6]).sum(axis=0) * variance
        self._tables.append(members)
        self._is_disputed = frame.is_disputed
        return imu_sample(frame.fused.t, mean.tolist(), variance.tolist(), frame.fused.frame)

    def begin_step(self, mixed: Sequence[ImuSample]) -> None:
        """Takes the samples that `mix` gave for this step."""
        tables, self._tables = np.array(self._tables[-len(mixed) :]), []
        self._information = tables[:, :, 6:].max(axis=0)
        means = np.array([sample.gyro + sample.accel for sample in mixed])[:, None]
        self._values = np.where(tables[:, :, 6:] > 0.0, tables[:, :, :6], means)  # the mix fills a dropout
        self._differences = (self._values - means).sum(axis=0) / len(mixed)
        self._rate = hypot(*mixed[-1].gyro)
        weights = self._information[:, 0] * self._factors[:, 0]
        shares = weights / weights.sum()
        self._shares, self._change = shares, shares - self._shares

    def streams(self, mixed: Sequence[ImuSample]) -> dict[int, list[ImuSample]]:
        """The step's samples of each IMU that takes part."""
        streams = {}
        for imu in np.flatnonzero(self._shares > 0.5 * self._scores.is_out).tolist():
            variances = (1.0 / self._information[imu]).tolist()
            streams[imu] = [
                imu_sample(sample.t, values, variances, sample.frame)
                for sample, values in zip(mixed, self._values[:, imu].tolist(), strict=True)
            ]
        return streams

    def factor(self, imu: int | None) -> float:
        """By which the score multiplies an IMU's weight."""
        return 1.0 if imu is None else float(self._factors[imu, 0])

    def share(self, imu: int | None) -> float:
        return 1.0 if imu is None else float(self._shares[imu])

    def follow(self, filter: Filter, dt: float, imu: int | None) -> None:
        """Call it after the filter's prediction, which used one `imu` or else the mix."""
        shadows = filter.shadows = filter.shadows or Shadows(len(filter.state), len(self._shares))
        if imu is None and self._change.any():
            filter.shift(shadows.remix(self._change))
        differences = self._differences if imu is None else self._differences - self._differences[imu]
        middle = filter.moment(0.5 * dt).rot_world_body
        shadows.advance(middle, differences * dt, self._scores.is_followed, dt)

    def score(self, filters: Sequence[Filter], dt: float) -> None:
        """By the shadows of the first filter, which should be the most trusted."""
        self._unscored += dt
        share = min(dt / VERDICT_MEMORY, 1.0)
        self._spread += (self._differences**2 - self._spread) * share
        self._offsets += (self._differences - self._offsets) * share
        self._usual_rate += (self._rate - self._usual_rate) * share
        if self._unscored < SCORING_PERIOD:
            return
        misfit, *_ = (filter.shadows.take_misfit() for filter in filters if filter.shadows)
        is_biased = abs(self._offsets[:, :3]).max(axis=1) > LEAST_BIAS + SCALE_TOLERANCE * self._usual_rate
        self._scores.update(
            *misfit, self._unscored, self._information[:, 0] > 0.0, self._is_disputed, is_biased
        )
        factors, information = np.maximum(self._scores.factors, LEAST_FACTOR), self._information[:, 0]
        # Scaled so that the mix states its true noise.
        factors *= (information @ factors) / (information @ factors**2)
        self._factors, self._unscored = factors[:, None], 0.0
        for imu, (old, is_out) in enumerate(zip(self._verdicts, self._scores.is_out.tolist(), strict=True)):
            if is_out and not old.is_out:
                channel = _CHANNELS[int((self._spread[imu] * _HARM**2).argmax())]
                self._verdicts[imu] = Verdict(0.0, True, old.failures + 1, f"{channel} contradicts the aids")
                self._findings.append((imu, self._verdicts[imu].fault))
            elif old.is_out and not is_out:
                self._verdicts[imu] = old._replace(is_out=False)

    def take_findings(self) -> list[tuple[int, str]]:
        """The IMUs that were put out since the last call, and why."""
        findings, self._findings = self._findings, []
        return findings

    def doubt(self, filter: Filter) -> Array | float:
        """What the attitude's covariance must gain to cover each IMU, while nothing says which is right."""
        if not (self._is_disputed and filter.shadows) or self._scores.is_out.any():
            return 0.0
        errors = filter.shadows.errors[:3]
        return np.asarray(errors @ errors.T)
