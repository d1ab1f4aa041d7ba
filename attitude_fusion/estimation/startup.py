"""The first attitude, from a window of samples."""

from math import hypot, radians
from typing import NamedTuple

from attitude_fusion.estimation.motion.monitor import WEIGHTLESS
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.geometry.wahba import solve_wahba
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.increments import Increment
from attitude_fusion.kernel.types import IDENTITY, ZERO, Quaternion, Vector

WINDOW = 0.5  # s: a stride or a few turns of a rotor, so that their accelerations cancel
MOVING_TILT_SD = radians(10.0)  # what 1.7 m/s² of acceleration leaves
CRUISE_SPEED, STEEPEST_BEND = 10.0, radians(20.0)  # m/s at which a turn leans the force, and by how much
NORTH_SD = radians(20.0)  # the moving tilt's error, doubled by a usual dip
_FIRST_WEIGHT = 1e-3  # s that the first sample counts for, so that there is an attitude at once
_UP, _NORTH = (0.0, 0.0, 1.0), (0.0, 1.0, 0.0)


class Start(NamedTuple):
    t: int
    rot_world_body: Quaternion
    reference: YawReference
    yaw_sd: float
    tilt_sd: float


class StartupWindow:
    """Sums force and field in the body frame of the first sample, so that the body may turn meanwhile."""

    def __init__(self, first_force: Vector) -> None:
        self.duration = 0.0
        self._rot_first_body = IDENTITY
        self._force_first = vector.scale(first_force, _FIRST_WEIGHT)
        self._field_first = ZERO

    @property
    def has_north(self) -> bool:
        return hypot(*vector.cross(self._force_first, self._field_first)) > 0.0

    def add_step(self, increment: Increment) -> None:
        half_turn = quaternion.from_rotvec(increment.angle, 0.5)
        middle = quaternion.multiply(self._rot_first_body, half_turn)
        self._force_first = vector.add(self._force_first, quaternion.rotate(middle, increment.velocity))
        self._rot_first_body = quaternion.multiply(middle, half_turn)
        self.duration += increment.dt

    def add_field(self, field_body: Vector) -> None:
        self._field_first = vector.add(self._field_first, quaternion.rotate(self._rot_first_body, field_body))

    def start(self, t: int) -> Start:
        rate = hypot(*quaternion.to_rotvec(self._rot_first_body)) / (self.duration or 1.0)
        tilt_sd = hypot(MOVING_TILT_SD, min(rate * CRUISE_SPEED / STANDARD_GRAVITY, STEEPEST_BEND))
        if self.has_north:
            return Start(t, self.rot_world_body(), YawReference.MAGNETIC, NORTH_SD, tilt_sd)
        return Start(t, self.rot_world_body(), YawReference.RELATIVE, 0.0, tilt_sd)

    def rot_world_body(self) -> Quaternion:
        """With no field, the first sample's yaw is 0."""
        weightless = hypot(*self._force_first) < WEIGHTLESS * (self.duration + _FIRST_WEIGHT)
        up = _UP if weightless else _unit(self._force_first)
        if self.has_north:
            # Only the level part of the field takes part, so it cannot pull on the tilt.
            north = _unit(vector.cross(vector.cross(up, self._field_first), up))
            rot_world_first = solve_wahba([_UP, _NORTH], [up, north], [1.0, 1.0])
        else:
            roll, pitch, _ = quaternion.to_euler(solve_wahba([_UP], [up], [1.0]))
            rot_world_first = quaternion.from_euler(roll, pitch, 0.0)
        return quaternion.multiply(rot_world_first, self._rot_first_body)


def _unit(direction: Vector) -> Vector:
    return vector.scale(direction, 1.0 / (hypot(*direction) or 1.0))
