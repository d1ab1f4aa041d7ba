"""The filter's result at one step, and method 3's fusion of several."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from attitude_fusion.estimation.filter_bank import FilterBank
from attitude_fusion.estimation.heading import UNKNOWN_YAW_SD, HeadingReset, YawReference
from attitude_fusion.estimation.startup import MOVING_TILT_SD, Start
from attitude_fusion.estimation.state import ACCEL_SCALE, TILT, YAW
from attitude_fusion.estimation.velocity import VelocitySource
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.geometry.types import Array, Quaternion

DISTRUSTED_TILT_SD = 0.5  # rad: with wrong axes or units, hardly more is known than which side is up


class Solution(NamedTuple):
    """`state` and `covariance` begin with the states of `estimation.state`."""

    t: int
    rot_world_body: Quaternion
    state: Array
    covariance: Array
    gravity: float
    heading: YawReference
    has_velocity: bool = False  # and position, from a sensor
    has_height: bool = False
    imu_noise: float = 1.0
    heading_reset: HeadingReset = HeadingReset()  # the latest
    heading_doubt: float = 0.0  # rad, which `covariance` holds on top of the filter's own
    at_rest: bool = False


def first_solution(start: Start) -> Solution:
    """What is published until the filter starts."""
    variances = np.zeros(ACCEL_SCALE.stop)
    variances[:3] = (
        MOVING_TILT_SD**2,
        MOVING_TILT_SD**2,
        (UNKNOWN_YAW_SD if start.reference is YawReference.RELATIVE else start.yaw_sd) ** 2,
    )
    state = np.zeros_like(variances)
    return Solution(
        start.t, start.rot_world_body, state, np.diag(variances), STANDARD_GRAVITY, start.reference
    )


def with_doubt(covariance: Array, yaw_sd: float) -> Array:
    """A copy with more error in heading, though with no more than an angle can have."""
    covariance = covariance.copy()
    covariance[YAW, YAW] = max(min(covariance[YAW, YAW] + yaw_sd**2, UNKNOWN_YAW_SD**2), covariance[YAW, YAW])
    return covariance


def distrusted(solution: Solution, *, tilt: bool) -> Solution:
    covariance = with_doubt(solution.covariance, UNKNOWN_YAW_SD)
    covariance[TILT, TILT] += tilt * DISTRUSTED_TILT_SD**2 * np.eye(2)
    return solution._replace(
        covariance=covariance, heading=YawReference.RELATIVE, heading_doubt=UNKNOWN_YAW_SD
    )


def solution_of(bank: FilterBank, factor: float = 1.0) -> Solution:
    """`factor` multiplies the weight of the bank's IMU."""
    navigator = bank.leader
    filter, reference = navigator.filter, navigator.heading.claimed
    doubt = UNKNOWN_YAW_SD if reference is YawReference.RELATIVE else bank.heading_doubt
    covariance = with_doubt(filter.covariance, doubt)
    if tilt_doubt := bank.tilt_doubt:
        covariance[TILT, TILT] += tilt_doubt**2 * np.eye(2)
    return Solution(
        filter.t,
        filter.rot_world_body,
        filter.state.copy(),
        covariance,
        filter.gravity,
        reference,
        navigator.velocity.source is not VelocitySource.ASSUMED,
        any(aid.gives_height and aid.status.active for aid in navigator.aids),
        navigator.imu_errors.noise / factor,
        navigator.heading.last_reset,
        doubt,
        navigator.rest.at_rest,
    )


def intersect_attitudes(
    attitudes: Sequence[Quaternion], covariances: Sequence[Array], imu_noises: Sequence[float]
) -> tuple[Quaternion, Array, Array]:
    """Covariance intersection: the attitude, its covariance and each input's weight.

    The filters share their aids, so their errors are correlated by an unknown amount. Weights that sum
    to one count the shared information once. A filter cannot tell how well its own IMU is calibrated, so
    the array's verdict on that, which is in the IMU's noise, counts as well.
    """
    stacked = np.array(covariances)
    weights = 1.0 / ((stacked[:, 0, 0] + stacked[:, 1, 1]) * imu_noises)
    weights /= weights.sum()
    anchor = attitudes[int(weights.argmax())]
    offsets = np.array([quaternion.difference(attitude, anchor) for attitude in attitudes])
    information = np.linalg.inv(stacked) * weights[:, None, None]
    covariance = np.linalg.inv(information.sum(axis=0))
    mean = covariance @ np.einsum("nij,nj->i", information, offsets)
    return quaternion.turned(anchor, vector.of(mean)), covariance, weights


def fuse_solutions(solutions: Sequence[Solution]) -> Solution:
    if len(solutions) == 1:
        return solutions[0]
    # A filter that still searches for its heading cannot be averaged with one that has found it.
    best = min(
        solutions, key=lambda s: (s.heading is YawReference.RELATIVE, s.heading is YawReference.MAGNETIC)
    )
    peers = [
        s for s in solutions if abs(quaternion.difference(s.rot_world_body, best.rot_world_body)[2]) < 0.5
    ]
    attitude, attitude_covariance, weights = intersect_attitudes(
        [s.rot_world_body for s in peers], [s.covariance[:3, :3] for s in peers], [s.imu_noise for s in peers]
    )
    covariance = np.tensordot(weights, [s.covariance for s in peers], axes=1)
    covariance[:3], covariance[:, :3] = 0.0, 0.0
    covariance[:3, :3] = attitude_covariance
    return best._replace(
        rot_world_body=attitude, state=weights @ [s.state for s in peers], covariance=covariance
    )
