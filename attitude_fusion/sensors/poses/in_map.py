"""A localiser's pose in the map frame. It gives position and yaw, and leaves the tilt to the IMU."""

from math import radians, sqrt

import numpy as np

from attitude_fusion.estimation.aiding.aid import Aid, Context, too_late
from attitude_fusion.estimation.heading import YawAlignment
from attitude_fusion.estimation.velocity import UNKNOWN_DISTANCE, UNKNOWN_SPEED, WORLD
from attitude_fusion.estimation.yaw_reference import TRUE
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.history import Moment
from attitude_fusion.kernel.kalman import Innovation, Measurement, measurement_of
from attitude_fusion.kernel.layout import ATTITUDE, POSITION, VELOCITY, YAW, Block, Layout
from attitude_fusion.kernel.requests import Request, Reset, Widen
from attitude_fusion.kernel.types import Array
from attitude_fusion.messages.poses import MountedPose

ASSUMED_SD = np.array((0.05, 0.05, 0.05, radians(1.0)))  # m and rad, of a scan matcher that states none
UNSEEN_HEIGHT_SD = 2.0  # m by which a flat map's floor may rise and fall
ERROR_MEMORY = 10.0  # s for which it sees the same walls
WHITE_SHARE = 0.5  # of its error that is new in every pose
JUMP_TIME = 0.5  # s of refusals after which it has found itself elsewhere


class PoseInMap(Aid):
    def __init__(self, source: str, layout: Layout) -> None:
        super().__init__(f"pose {source.partition('.')[0]} in the map", source, 0.09)
        self.velocity_source, self.north, self.locates = WORLD, TRUE, True
        self.timeout, self.reset_timeout = 10.0, JUMP_TIME
        self._error = layout.add(Block(source, 4, 1.0, memory=ERROR_MEMORY))  # in standard deviations

    def check(self, sample: MountedPose, context: Context) -> str | None:
        return too_late(sample.t, context.filter)

    def start(self, sample: MountedPose, context: Context) -> list[Request]:
        then = context.filter.moment(context.filter.age(sample.t))
        return [
            YawAlignment(_yaw_error(sample, then), TRUE),
            Reset(POSITION, sample.pose.then(sample.mount.inverse()).position, UNKNOWN_DISTANCE**2),
        ]

    def reset(self, sample: MountedPose, context: Context) -> list[Request]:
        return [*self.start(sample, context), Widen(VELOCITY, 3, (0.1 * UNKNOWN_SPEED) ** 2)]

    def measure(self, sample: MountedPose, context: Context) -> Measurement:
        filter, sd = context.filter, _deviations(sample)
        then = filter.moment(filter.age(sample.t))
        lever, rewind = (
            quaternion.rotate(then.rot_world_body, sample.mount.position),
            filter.jacobian_at(then),
        )
        placed = rewind[POSITION : POSITION + 3] - vector.skew(lever) @ rewind[ATTITUDE : ATTITUDE + 3]
        jacobian, errors = np.vstack([placed, rewind[YAW]]), slice(self._error, self._error + 4)
        jacobian[:, errors] = np.diag(sd)
        miss = vector.subtract(sample.pose.position, vector.add(then.position, lever))
        residual = np.array((*miss, _yaw_error(sample, then))) - sd * filter.state[errors]
        return measurement_of(residual, jacobian, np.diag((WHITE_SHARE * sd) ** 2))

    def evidence(self, innovation: Innovation, log_likelihood: float, context: Context) -> float:
        return log_likelihood


def _deviations(sample: MountedPose) -> Array:
    stated = [sqrt(min(sample.variances[place], 100.0)) for place in (0, 1, 2, 5)]
    sd = np.where(stated, np.maximum(stated, 0.2 * ASSUMED_SD), ASSUMED_SD)
    sd[2] = UNSEEN_HEIGHT_SD if sample.is_planar else sd[2]
    return sd


def _yaw_error(sample: MountedPose, then: Moment) -> float:
    expected = quaternion.multiply(then.rot_world_body, sample.mount.rotation)
    if sample.is_planar:
        return quaternion.wrap(
            quaternion.to_euler(sample.pose.rotation)[2] - quaternion.to_euler(expected)[2]
        )
    return quaternion.wrap(
        quaternion.twist(quaternion.multiply(sample.pose.rotation, quaternion.inverse(expected)))
    )
