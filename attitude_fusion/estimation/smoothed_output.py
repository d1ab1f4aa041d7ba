"""Applies the smoother's result to the estimates that the filter gave along the way."""

from collections.abc import Iterable, Sequence

from attitude_fusion.estimation.estimator import Estimate, Row
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.estimation.solution import Solution, intersect_attitudes
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import IDENTITY, Array, Quaternion, Vector
from attitude_fusion.samples import SECOND

_Weighed = tuple[Quaternion, Array, float]  # one filter's attitude, its covariance and its IMU's noise


class SmoothedOutput:
    """Keeps the turn that the gyro added to each step, and replays it on the smoothed steps."""

    def __init__(self) -> None:
        self._rows: list[tuple[int, Quaternion, Quaternion, Vector]] = []
        self._last: Solution | None = None

    def add(self, estimate: Estimate) -> None:
        self._last = solution = estimate.solution
        self._rows.append((estimate.t, solution.rot_world_body, estimate.rot_world_body, estimate.rate_body))

    def rows(self, navigators: Sequence[Navigator]) -> list[Row]:
        if self._last is None:
            return []
        steps, heading = _smoothed_steps(navigators), self._last.heading
        correction, covariance = IDENTITY, self._last.covariance
        rows: list[Row] = []
        for t, rot_world_step, rot_world_body, _ in self._rows:
            if t in steps:
                correction, covariance = _correction(steps[t], rot_world_step)
            rows.append((t, quaternion.multiply(correction, rot_world_body), covariance, heading))
        # Before the filter started there are no steps, so the gyro carries the first one backwards.
        for later in range(next((i for i, row in enumerate(rows) if row[0] in steps), 0), 0, -1):
            (t, rotation, covariance, _), earlier_t = rows[later], rows[later - 1][0]
            turn = quaternion.from_rotvec(self._rows[later][3], (earlier_t - t) / SECOND)
            rows[later - 1] = earlier_t, quaternion.multiply(rotation, turn), covariance, heading
        return rows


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
                filter.t, filter.rot_world_body, filter.covariance
            ):
                steps.setdefault(t, []).append((rotation, covariance, navigator.imu_errors.noise))
    return steps
