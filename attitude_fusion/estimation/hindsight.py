"""Applies the smoother's result to the estimates that the filter gave along the way."""

from collections.abc import Iterable, Iterator, Sequence

from attitude_fusion.estimation.aiding.situation import Heading
from attitude_fusion.estimation.estimator import Estimate
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.estimation.smoother import SmoothedStep
from attitude_fusion.estimation.solution import intersect_attitudes
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import IDENTITY, Array, Quaternion

Row = tuple[int, Quaternion, Array, Heading]


class Hindsight:
    """Keeps the turn that the gyro added to each step, and replays it on the smoothed steps."""

    def __init__(self) -> None:
        self._rows: list[tuple[int, int, Quaternion, Quaternion]] = []
        self._covariance: Array | None = None

    def add(self, estimate: Estimate) -> None:
        solution = estimate.solution
        self._rows.append((estimate.t, solution.t, solution.rot_world_body, estimate.rot_world_body))
        self._covariance, self._heading = solution.covariance[:3, :3], solution.heading

    def rows(self, navigators: Sequence[Navigator]) -> Iterator[Row]:
        if self._covariance is None:
            return
        steps = _smoothed_steps(navigators)
        # Rows from before the filter started take the correction of its first step.
        correction, covariance = IDENTITY, self._covariance
        for _, step_t, rot_world_step, _ in self._rows:
            if step_t in steps:
                correction, covariance = _correction(steps[step_t], rot_world_step)
                break
        for t, step_t, rot_world_step, rot_world_body in self._rows:
            if t == step_t and t in steps:
                correction, covariance = _correction(steps[t], rot_world_step)
            yield t, quaternion.multiply(correction, rot_world_body), covariance, self._heading


def _correction(lanes: list[SmoothedStep], rot_world_step: Quaternion) -> tuple[Quaternion, Array]:
    _, rotation, covariance = lanes[0]
    if len(lanes) > 1:
        attitudes, covariances = [s.rot_world_body for s in lanes], [s.attitude_covariance for s in lanes]
        rotation, covariance, _ = intersect_attitudes(attitudes, covariances)
    return quaternion.multiply(rotation, quaternion.inverse(rot_world_step)), covariance


def _smoothed_steps(navigators: Iterable[Navigator]) -> dict[int, list[SmoothedStep]]:
    steps: dict[int, list[SmoothedStep]] = {}
    for navigator in navigators:
        filter = navigator.filter
        if filter.journal:
            for step in filter.journal.smoothed(filter.t, filter.rot_world_body, filter.covariance):
                steps.setdefault(step.t, []).append(step)
    return steps
