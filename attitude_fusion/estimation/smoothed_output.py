"""Applies the smoother's result to the estimates that the filter gave along the way."""

from collections.abc import Iterable, Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from attitude_fusion.estimation.estimator import Estimate, Row
from attitude_fusion.estimation.heading import UNKNOWN_YAW_SD, YawReference
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.estimation.solution import Solution, intersect_attitudes, with_doubt
from attitude_fusion.estimation.state import YAW
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import IDENTITY, Array, Quaternion, Vector
from attitude_fusion.samples import SECOND

_Weighed = tuple[Quaternion, Array, float]  # one filter's attitude, its covariance and its IMU's noise


class _Filtered(NamedTuple):
    t: int
    rot_world_step: Quaternion
    rot_world_body: Quaternion
    rate_body: Vector
    yaw_variance: float
    heading_doubt: float


class SmoothedOutput:
    """Keeps the turn that the gyro added to each step, and replays it on the smoothed steps."""

    def __init__(self) -> None:
        self._rows: list[_Filtered] = []
        self._last: Solution | None = None

    def add(self, estimate: Estimate) -> None:
        self._last = solution = estimate.solution
        t, rotation, rate, *_ = estimate
        doubt = 0.0 if solution.heading is YawReference.RELATIVE else solution.heading_doubt
        variance = float(solution.covariance[YAW, YAW])
        self._rows.append(_Filtered(t, solution.rot_world_body, rotation, rate, variance, doubt))

    def rows(self, navigators: Sequence[Navigator]) -> list[Row]:
        if self._last is None:
            return []
        steps, heading = _smoothed_steps(navigators), self._last.heading
        smoothed = {
            row.t: _correction(steps[row.t], row.rot_world_step) for row in self._rows if row.t in steps
        }
        is_relative = heading is YawReference.RELATIVE
        by_compass = not is_relative and not all(navigator.heading.confirmed for navigator in navigators)
        to_north = quaternion.about_z(self._common_turn(smoothed) if by_compass and smoothed else 0.0)
        correction, covariance = IDENTITY, self._last.covariance
        rows: list[Row] = []
        for row in self._rows:
            if row.t in smoothed:
                correction, covariance = smoothed[row.t]
                correction = quaternion.multiply(to_north, correction)
                covariance = with_doubt(
                    covariance, UNKNOWN_YAW_SD if is_relative else by_compass * row.heading_doubt
                )
            rows.append((row.t, quaternion.multiply(correction, row.rot_world_body), covariance, heading))
        # Before the filter started there are no steps, so the gyro carries the first one backwards.
        for later in range(next((i for i, row in enumerate(rows) if row[0] in steps), 0), 0, -1):
            (t, rotation, covariance, _), earlier_t = rows[later], rows[later - 1][0]
            turn = quaternion.from_rotvec(self._rows[later].rate_body, (earlier_t - t) / SECOND)
            rows[later - 1] = earlier_t, quaternion.multiply(rotation, turn), covariance, heading
        return rows

    def _common_turn(self, smoothed: dict[int, tuple[Quaternion, Array]]) -> float:
        """Smoothing rests all rows on the compass's last calibration, whose error turns them all alike.

        The filter's mean north rests on every calibration along the way, and proves nearer to the truth.
        It is taken as far as the smoother's own doubt allows.
        """
        turns = [quaternion.twist(correction) for correction, _ in smoothed.values()]
        weights = [1.0 / row.yaw_variance for row in self._rows if row.t in smoothed]
        limit = 2.0 * sqrt(np.median([covariance[YAW, YAW] for _, covariance in smoothed.values()]))
        return float(np.clip(-np.average(turns, weights=weights), -limit, limit))


def _correction(filters: list[_Weighed], rot_world_step: Quaternion) -> tuple[Quaternion, Array]:
    rotation, covariance, _ = filters[0]
    if len(filters) > 1:
        rotation, covariance, _ = intersect_attitudes(*zip(*filters, strict=True))
    return quaternion.multiply(rotation, quaternion.inverse(rot_world_step)), covariance


def _smoothed_steps(navigators: Iterable[Navigator]) -> dict[int, list[_Weighed]]:
    steps: dict[int, list[_Weighed]] = {}
    for navigator in navigators:
        filter = navigator.filter
        if filter.journal:
            for t, rotation, covariance in filter.journal.smoothed(
                filter.t, filter.rot_world_body, filter.covariance, by_compass=not navigator.heading.confirmed
            ):
                steps.setdefault(t, []).append((rotation, covariance, navigator.imu_errors.noise))
    return steps
