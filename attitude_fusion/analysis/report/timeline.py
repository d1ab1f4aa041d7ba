"""What a replay went through, in bounded memory."""

from collections import Counter
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from attitude_fusion.estimation.estimator import Estimate, Row
from attitude_fusion.estimation.solution import Solution
from attitude_fusion.estimation.state import ACCEL_BIAS, GYRO_BIAS, POSITION
from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import Vector
from attitude_fusion.recordings.watching import WatchedPipeline
from attitude_fusion.redundancy.health import State
from attitude_fusion.samples import SECOND

T = TypeVar("T")

CAPACITY = 2000
BEST_FIRST = (State.HEALTHY, State.WAITING, State.PROBATION, State.SUSPECT, State.SILENT, State.FAULTY)


class Thinned(Generic[T]):
    """Each item stands for a run of those added. When it is full, the runs double in length."""

    def __init__(self, merge: Callable[[T, T], T] = lambda first, _: first) -> None:
        self.items: list[T] = []
        self._merge, self._run, self._count = merge, 1, 0

    def add(self, item: T) -> None:
        items = self.items
        if len(items) == CAPACITY and self._count % self._run == 0:
            items[:] = map(self._merge, items[::2], items[1::2])
            self._run *= 2
        if self._count % self._run:
            items[-1] = self._merge(items[-1], item)
        else:
            items.append(item)
        self._count += 1


class Step(NamedTuple):
    t: float
    position: Vector | None  # None without GPS
    gyro_bias: Vector
    accel_bias: Vector


class Standing(NamedTuple):
    t: float
    state: State
    weight: float


class Residual(NamedTuple):
    t: float
    sigmas: float  # negative if no measurement got as far as the filter
    refused: frozenset[str]


def _worse(a: Standing, b: Standing) -> Standing:
    """A brief fault must outlast the thinning."""
    return Standing(a.t, max(a.state, b.state, key=BEST_FIRST.index), min(a.weight, b.weight))


def _larger(a: Residual, b: Residual) -> Residual:
    return Residual(a.t, max(a.sigmas, b.sigmas), a.refused | b.refused)


class AidLine:
    """The counts carry on where the filter starts afresh."""

    def __init__(self) -> None:
        self.residuals: Thinned[Residual] = Thinned(_larger)
        self.used, self.refused = 0, Counter[str]()


class Timeline:
    """Follows the pipeline by itself. The rows, which may be smoothed, go to `add_row`."""

    def __init__(self, pipeline: WatchedPipeline) -> None:
        self.pipeline = pipeline
        self.rows: Thinned[Row] = Thinned()
        self.steps: Thinned[Step] = Thinned()
        self.imus: dict[str, Thinned[Standing]] = {}
        self.aids: dict[str, AidLine] = {}
        self.count = 0
        self._solution: Solution | None = None
        self._estimator = pipeline.estimator
        self._seen: dict[str, tuple[int, Counter[str], float]] = {}
        pipeline.watchers.append(self._add_estimate)

    def add_row(self, row: Row) -> None:
        t, rotation, covariance, heading = row
        self.rows.add((t, rotation, covariance[:3, :3].copy(), heading))
        self.count += 1

    def _add_estimate(self, estimate: Estimate) -> None:
        if estimate.solution is self._solution:
            return
        self._solution = solution = estimate.solution
        t, state = estimate.t / SECOND, solution.state
        position = vector.of(state[POSITION]) if solution.has_velocity else None
        self.steps.add(Step(t, position, vector.of(state[GYRO_BIAS]), vector.of(state[ACCEL_BIAS])))
        for health in self.pipeline.healths:
            if health.name not in self.imus:
                self.imus[health.name] = Thinned(_worse)
            self.imus[health.name].add(Standing(t, health.state, health.weight))
        self._add_aids(t)

    def _add_aids(self, t: float) -> None:
        if self._estimator is not self.pipeline.estimator:
            self._estimator, self._seen = self.pipeline.estimator, {}
        for aid in self._estimator.aid_statuses():
            used, rejected, sigmas = self._seen.get(aid.name, (0, Counter(), 0.0))
            if aid.used == used and aid.rejected == rejected:
                continue
            self._seen[aid.name] = aid.used, aid.rejected.copy(), aid.sigmas
            line, refused = self.aids.get(aid.name) or AidLine(), aid.rejected - rejected
            line.used += max(aid.used - used, 0)
            line.refused += refused
            line.residuals.add(Residual(t, aid.sigmas if aid.sigmas != sigmas else -1.0, frozenset(refused)))
            self.aids[aid.name] = line
