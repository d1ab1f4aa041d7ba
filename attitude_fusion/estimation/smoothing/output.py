"""Applies the smoother's result to the estimates that the filter gave along the way."""

from collections import defaultdict
from collections.abc import Sequence

from attitude_fusion.estimation.estimate_block import EstimateBlock
from attitude_fusion.estimation.mixing.intersection import fuse_solutions
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.estimation.smoothing.smoother import SmoothedStep, smoothed_steps
from attitude_fusion.estimation.solution import Solution, add_yaw_variance
from attitude_fusion.estimation.yaw_reference import RELATIVE, UNKNOWN_YAW_SD
from attitude_fusion.kernel import matrix, vector
from attitude_fusion.kernel.layout import ACCEL_BIAS, GYRO_BIAS, POSITION, VELOCITY


def smooth(block: EstimateBlock, rows: range, navigators: Sequence[Navigator]) -> None:
    """Changes these rows of the block, which are all that these navigators' estimator gave."""
    steps: dict[int, list[tuple[SmoothedStep, float]]] = defaultdict(list)
    for navigator in navigators:
        for step in smoothed_steps(navigator.filter):
            steps[step.t].append((step, navigator.imu_errors.noise))
    by_compass = not all(navigator.heading.confirmed for navigator in navigators)
    numbers, heading, first = range(block.owners.at(rows[0]), block.owners.at(rows[-1]) + 1), RELATIVE, None
    for number in reversed(numbers):
        filtered = block.solutions[number]
        if filtered.t not in steps:
            continue
        if steps[filtered.t][0][0].is_last_of_stretch:
            heading = filtered.heading
        smoothed = fuse_solutions([_solution_of(filtered, *each) for each in steps[filtered.t]])
        smoothed.heading, first = heading, number
        added = filtered.added_yaw_sd * (by_compass and filtered.heading is not RELATIVE)
        add_yaw_variance(smoothed.covariance, (UNKNOWN_YAW_SD if heading is RELATIVE else added) ** 2)
        block.replace(number, smoothed)
    if first is not None:  # before the filter started there are no steps
        block.carry_back(first, numbers[0])


def _solution_of(filtered: Solution, step: SmoothedStep, imu_noise: float) -> Solution:
    places = {"gyro_bias": GYRO_BIAS, "accel_bias": ACCEL_BIAS, "velocity": VELOCITY, "position": POSITION}
    if not filtered.has_velocity:  # it is held
        del places["position"]
    return filtered._replace(
        rot_world_body=step.rot_world_body,
        covariance=matrix.of(step.covariance),
        imu_noise=imu_noise,
        **{name: vector.of(step.state[first : first + 3]) for name, first in places.items()},
    )
