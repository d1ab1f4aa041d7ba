"""What a replay went through, in bounded memory."""

from collections.abc import Callable
from math import degrees
from typing import Generic, NamedTuple, TypeVar

from attitude_fusion.analysis.report.sensor_traces import ImuTrace, Trace
from attitude_fusion.estimation.aiding.status import AidStatus
from attitude_fusion.estimation.solution import Estimate, Row, Solution
from attitude_fusion.estimation.timing import LONGEST_INTERVAL
from attitude_fusion.kernel.types import Vector
from attitude_fusion.recordings.watching import WatchedPipeline
from attitude_fusion.redundancy.health import State
from attitude_fusion.samples import SECOND, Sample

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
    solution: Solution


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


class Event(NamedTuple):
    t: float
    kind: str
    text: str


class Timeline:
    """Follows the pipeline by itself. The rows, which may be smoothed, go to `add_row`."""

    def __init__(self, pipeline: WatchedPipeline) -> None:
        self.pipeline = pipeline
        self.rows: Thinned[Row] = Thinned()
        self.steps: Thinned[Step] = Thinned()
        self.fixes: Thinned[Vector] = Thinned()  # in the map
        self._fix: Vector | None = None
        self.imus: dict[str, Thinned[Standing]] = {}
        self.aids: dict[str, Thinned[Residual]] = {}
        self.traces: dict[str, Trace] = {}  # by source
        self.events: list[Event] = []
        self.count = 0
        self._solution: Solution | None = None
        self._estimator = pipeline.estimator
        self._seen: dict[str, AidStatus] = {}
        self._states: dict[str, State] = {}
        pipeline.watchers.append(self._add_estimate)
        pipeline.input_watchers.append(self._add_sample)

    def add_row(self, row: Row) -> None:
        t, rotation, covariance, heading = row
        self.rows.add((t, rotation, covariance[:3, :3].copy(), heading))
        self.count += 1

    def _add_sample(self, source: str, sample: Sample, arrival: int) -> None:
        if source not in self.traces:
            if not (input := self.pipeline.inputs.get(source)):
                return
            imu = self.pipeline.settings.imu.get(source)
            self.traces[source] = ImuTrace(input, imu.gyro_unit, imu.accel_unit) if imu else Trace(input)
        self.traces[source].add(sample, arrival)

    def _note(self, t: float, kind: str, text: str) -> None:
        if len(self.events) < CAPACITY:
            self.events.append(Event(t, kind, text))

    def _add_estimate(self, estimate: Estimate) -> None:
        before, solution = self._solution, estimate.solution
        if solution is before:
            return
        self._solution, t = solution, estimate.t / SECOND
        self.steps.add(Step(t, solution))
        if (fixes := self.pipeline.robot.fixes) and fixes[-1] is not self._fix:
            self._fix = fixes[-1]
            self.fixes.add(self._fix)
        if before and solution.heading_reset.number > before.heading_reset.number:
            _, angle, cause = solution.heading_reset
            self._note(t, "heading reset", f"by {degrees(angle):+.1f}°, from {cause}")
        if before and not 0 <= solution.t - before.t <= 2 * LONGEST_INTERVAL:
            self._note(t, "gap", f"of {(solution.t - before.t) / SECOND:.1f} s in the IMU data")
        for health in self.pipeline.healths:
            self.imus.setdefault(health.name, Thinned(_worse)).add(Standing(t, health.state, health.weight))
            if self._states.get(health.name, State.WAITING) not in (health.state, State.WAITING):
                self._note(t, "IMU", f"{health.name} is {health.state.value}: {health.reason}")
            self._states[health.name] = health.state
        self._add_aids(t)

    def _add_aids(self, t: float) -> None:
        if self._estimator is not self.pipeline.estimator:
            self._estimator, self._seen = self.pipeline.estimator, {}
        for aid in self._estimator.aid_statuses():
            seen = self._seen.get(aid.name) or AidStatus(aid.name, aid.is_sensor)
            if (aid.used, aid.rejected, aid.active) == (seen.used, seen.rejected, seen.active):
                continue
            self._seen[aid.name] = aid.copy()
            if aid.is_sensor and aid.resets > seen.resets:
                self._note(t, "aid reset", f"the filter started again from the {aid.name}")
            if aid.is_sensor and seen.active and not aid.active:
                self._note(t, "aid stopped", f"the {aid.name}: {aid.reason}")
            sigmas = aid.sigmas if aid.sigmas != seen.sigmas else -1.0
            residual = Residual(t, sigmas, frozenset(aid.rejected - seen.rejected))
            self.aids.setdefault(aid.name, Thinned(_larger)).add(residual)
