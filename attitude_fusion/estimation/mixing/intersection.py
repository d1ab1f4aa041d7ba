# Compiled by Cython.
"""Method 3: the fusion of the solutions of several filters, by covariance intersection.

The filters share their aids, so their errors are correlated by an unknown amount. Weights that sum to one
count the shared information once.
"""

from attitude_fusion.estimation.solution import Solution
from attitude_fusion.estimation.yaw_reference import rank_of
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.layout import ATTITUDE, NAVIGATION
from attitude_fusion.kernel.matrix import zeros
from attitude_fusion.kernel.matrix3 import NOUGHT
from attitude_fusion.kernel.types import ZERO

SAME_SEARCH = 0.5  # rad of heading, beyond which a filter follows another hypothesis


def fuse_solutions(solutions: list[Solution]) -> Solution:
    """The most trusted comes first."""
    each: Solution
    best: Solution = solutions[0]
    if len(solutions) == 1:
        return best
    for each in solutions:
        if rank_of(each.heading) > rank_of(best.heading):
            best = each
    # A filter that still searches for its heading cannot be averaged with one that has found it.
    peers, total, anchor = [], 0.0, best
    for each in solutions:
        if abs(quaternion.difference(each.rot_world_body, best.rot_world_body)[2]) < SAME_SEARCH:
            peers.append(each)
            total += _weight(each)
            anchor = each if _weight(each) > _weight(anchor) else anchor
    covariance, information, weighted = zeros(NAVIGATION, NAVIGATION), NOUGHT, ZERO
    gyro_bias = accel_bias = velocity = position = ZERO
    for each in peers:
        share = _weight(each) / total
        own = matrix3.scale(matrix3.inverse(each.covariance.block(ATTITUDE, ATTITUDE)), share)
        offset = quaternion.difference(each.rot_world_body, anchor.rot_world_body)
        information, weighted = (
            matrix3.add(information, own),
            vector.add(weighted, matrix3.apply(own, offset)),
        )
        covariance.add_matrix(each.covariance, share)
        gyro_bias = vector.add(gyro_bias, each.gyro_bias, share)
        accel_bias = vector.add(accel_bias, each.accel_bias, share)
        velocity, position = (
            vector.add(velocity, each.velocity, share),
            vector.add(position, each.position, share),
        )
    for first in range(3, NAVIGATION, 3):
        covariance.put_block(ATTITUDE, first, NOUGHT)
        covariance.put_block(first, ATTITUDE, NOUGHT)
    covariance.put_block(ATTITUDE, ATTITUDE, matrix3.inverse(information))
    return best._replace(
        rot_world_body=quaternion.turned(
            anchor.rot_world_body, matrix3.apply(covariance.block(ATTITUDE, ATTITUDE), weighted)
        ),
        covariance=covariance,
        gyro_bias=gyro_bias,
        accel_bias=accel_bias,
        velocity=velocity,
        position=position,
    )


def _weight(solution: Solution) -> float:
    """A filter cannot tell how well its own IMU is calibrated, so the array's verdict on that counts too."""
    return 1.0 / (solution.covariance.trace(ATTITUDE, 2) * solution.imu_noise)
