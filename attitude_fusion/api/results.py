"""What the public calls return."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np

from attitude_fusion.estimation.estimator import Estimate, Row
from attitude_fusion.estimation.state import ACCEL_BIAS, GYRO_BIAS, POSITION, VELOCITY
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import Array, Quaternion, Vector
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.replay import estimates, smoothed
from attitude_fusion.samples import SECOND

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

_UNKNOWN = (nan, nan, nan)


def _empty() -> Array:
    return np.zeros(0)


def _rotation(rotations: Any) -> "Rotation":
    from attitude_fusion.geometry.scipy_rotation import rotation_of  # SciPy is slow to load

    return rotation_of(rotations)


@dataclass(frozen=True)
class Attitude:
    """The rotation of the body (forward, left, up) into the world (east, north, up)."""

    t: float
    quaternion: Quaternion  # w, x, y, z
    euler: Vector  # roll, pitch, yaw, in radians
    euler_sd: Vector
    yaw_reference: str  # "true", "magnetic" or "relative"
    covariance: Array = field(default_factory=_empty, compare=False)  # of a small rotation in the world
    gyro_bias: Vector = _UNKNOWN
    accel_bias: Vector = _UNKNOWN
    at_rest: bool = False
    velocity: Vector = _UNKNOWN  # in the world; NaN unless GPS or wheels measure it
    position: Vector = _UNKNOWN
    imu_health: Mapping[str, str] = field(default_factory=dict, compare=False)

    @property
    def rotation(self) -> "Rotation":
        return _rotation(self.quaternion)


@dataclass(frozen=True)
class Replayed:
    """The fields of `Attitude` with one row per fused IMU sample, and the warnings."""

    t: Array
    quaternion: Array
    euler: Array
    euler_sd: Array
    yaw_reference: Array
    notices: list[str]
    covariance: Array = field(default_factory=_empty)
    gyro_bias: Array = field(default_factory=_empty)
    accel_bias: Array = field(default_factory=_empty)
    at_rest: Array = field(default_factory=_empty)
    velocity: Array = field(default_factory=_empty)
    position: Array = field(default_factory=_empty)
    imu_health: Mapping[str, Array] = field(default_factory=dict)

    @property
    def rotation(self) -> "Rotation":
        return _rotation(self.quaternion)


def attitude_of(estimate: Estimate, pipeline: Pipeline) -> Attitude:
    rotation, solution = estimate.rot_world_body, estimate.solution
    covariance, state = solution.covariance[:3, :3].copy(), solution.state
    velocity = position = _UNKNOWN
    if solution.has_velocity:
        velocity = vector.of(state[VELOCITY])
        position = vector.add(vector.of(state[POSITION]), velocity, (estimate.t - solution.t) / SECOND)
    return Attitude(
        estimate.t / SECOND,
        rotation,
        quaternion.to_euler(rotation),
        quaternion.euler_deviations(rotation, covariance),
        solution.heading.value,
        covariance,
        vector.of(state[GYRO_BIAS]),
        vector.of(state[ACCEL_BIAS]),
        solution.at_rest,
        velocity,
        position,
        {health.name: health.state.value for health in pipeline.healths},
    )


def replayed(plan: Plan, smooth: bool, start: float = 0.0) -> Replayed:
    """All but the attitude changes only at the filter's steps, so it is gathered there and spread later."""
    pipeline = Pipeline(plan.settings, plan.mounts(), smooth=smooth)
    steps: list[Attitude] = []
    owners: list[int] = []

    def noted(stream: Iterable[Estimate]) -> Iterator[Estimate]:
        solution = None
        for estimate in stream:
            if estimate.solution is not solution:
                solution = estimate.solution
                steps.append(attitude_of(estimate, pipeline))
            owners.append(len(steps) - 1)
            yield estimate

    stream = noted(estimates(pipeline, plan.events()))
    rows: list[Row] = list(smoothed(pipeline, stream)) if smooth else [estimate.row for estimate in stream]
    notices = plan.take_notices()
    plan.check_yield(len(rows))
    index, t = np.array(owners), np.array([row[0] for row in rows]) / SECOND

    def spread(name: str) -> Array:
        return np.asarray(np.array([getattr(step, name) for step in steps])[index])

    rotations, velocity = np.array([row[1] for row in rows]), spread("velocity")
    covariance = np.array([row[2][:3, :3] for row in rows]) if smooth else spread("covariance")
    euler = quaternion.eulers_of(rotations)
    return Replayed(
        t + start,
        rotations,
        euler,
        quaternion.deviations_of_eulers(euler, covariance),
        np.array([row[3].value for row in rows]) if smooth else spread("yaw_reference"),
        notices,
        covariance,
        spread("gyro_bias"),
        spread("accel_bias"),
        spread("at_rest"),
        velocity,
        spread("position") + velocity * (t - spread("t"))[:, None],
        {name: np.array([step.imu_health[name] for step in steps])[index] for name in plan.settings.imus},
    )
