"""What the public calls return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np

from attitude_fusion.estimation.estimate_block import EstimateBlock
from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.types import Array, Quaternion, Vector
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.replay import estimate_blocks
from attitude_fusion.redundancy.health import State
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
    velocity: Vector = _UNKNOWN  # in the world; NaN unless a sensor measures it, or did so lately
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
    latitude_deg: Array = field(default_factory=_empty)
    longitude_deg: Array = field(default_factory=_empty)

    @property
    def rotation(self) -> "Rotation":
        return _rotation(self.quaternion)


def attitude_of(estimate: Estimate, pipeline: Pipeline) -> Attitude:
    rotation, solution = estimate.rot_world_body, estimate.solution
    covariance, velocity, position = solution.covariance[:3, :3].copy(), _UNKNOWN, _UNKNOWN
    if solution.has_velocity:
        velocity = solution.velocity
        position = vector.add(solution.position, velocity, (estimate.t - solution.t) / SECOND)
    return Attitude(
        estimate.t / SECOND,
        rotation,
        quaternion.to_euler(rotation),
        quaternion.euler_deviations(rotation, covariance),
        solution.heading.value,
        covariance,
        solution.gyro_bias,
        solution.accel_bias,
        solution.at_rest,
        velocity,
        position,
        {health.name: health.state.value for health in pipeline.healths},
    )


def replayed(plan: Plan, smooth: bool, start: float = 0.0) -> Replayed:
    pipeline = Pipeline(plan.settings, plan.mounts(), smooth=smooth)
    parts = [_arrays_of(block) for block in estimate_blocks(pipeline, plan.blocks())]
    notices = plan.take_notices()
    plan.check_yield(sum(len(part["t"]) for part in parts))
    # One field at a time, so that the whole result is never held twice.
    fields: dict[str, Any] = {name: np.concatenate([p.pop(name) for p in parts]) for name in list(parts[0])}
    states, fields["t"] = fields.pop("imu_states"), fields["t"] + start
    fields["yaw_reference"] = _names(YawReference, fields["yaw_reference"])
    health = {name: _names(State, states[:, imu]) for imu, name in enumerate(plan.settings.imus)}
    return Replayed(notices=notices, imu_health=health, **fields)


def _arrays_of(block: EstimateBlock) -> dict[str, Array]:
    owners, t, angles = block.owners.array, block.stamps.array / SECOND, block.angles().array
    steps, numbers = block.steps(), {state: number for number, state in enumerate(State)}
    counts = np.bincount(owners)
    motions = block.motions().array
    states = {each: [numbers[state] for state in each] for each in set(block.imu_states)}
    arrays = {
        name: np.repeat(steps[name], counts, axis=0) for name in ("covariance", "gyro_bias", "accel_bias")
    }
    return arrays | {
        "t": t,
        "quaternion": block.rotations(),
        "euler": angles[:, :3],
        "euler_sd": angles[:, 3:],
        "yaw_reference": steps["heading"].astype(np.int8)[owners],
        "at_rest": steps["at_rest"].astype(bool)[owners],
        "position": motions[:, :3],
        "velocity": motions[:, 3:6],
        "latitude_deg": motions[:, 6],
        "longitude_deg": motions[:, 7],
        "imu_states": np.array([states[each] for each in block.imu_states], np.int8)[owners],
    }


def _names(kind: type[Enum], numbers: Array) -> Array:
    return np.asarray(np.array([member.value for member in kind])[numbers])
