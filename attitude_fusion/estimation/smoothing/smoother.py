"""A fixed-interval smoother, run backwards over a filter's journal."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from attitude_fusion.estimation.smoothing.hindsight import Hindsight
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.journal import SMOOTHED, Correction
from attitude_fusion.kernel.layout import NAVIGATION, VELOCITY, YAW
from attitude_fusion.kernel.types import Array, Quaternion

BREAK_SD = np.radians(5.0)  # of the heading in one step: the gyro has lost track of it


class SmoothedStep(NamedTuple):
    t: int
    rot_world_body: Quaternion
    state: Array
    covariance: Array  # of the navigation states
    is_last_of_stretch: bool  # the heading after it owes nothing to this one


def smoothed_steps(filter: Filter) -> Iterator[SmoothedStep]:
    """Every step, newest first."""
    t, rotation, state = filter.t, filter.rot_world_body, filter.state[:SMOOTHED]
    covariance = filter.navigation_covariance().array
    yield SmoothedStep(t, rotation, state, covariance, True)
    # A revised heading says that everything before it was turned, by as much as is known by now.
    turn = velocity_turn = turn_variance = 0.0
    journal, is_break, hindsight = filter.journal, False, Hindsight(filter.size())
    while journal:
        entry, journal = journal
        if isinstance(entry, Correction):
            hindsight.take_in(entry)
            continue
        transition, later, later_variance = entry.transition.whole().array, rotation, covariance[YAW, YAW]
        hindsight.step_back(transition)
        rotation, state, covariance = hindsight.revise(entry)
        yaw_noise = entry.transition.whole_noise().at(YAW, YAW)
        if entry.is_revision:
            angle = quaternion.twist(quaternion.multiply(later, quaternion.inverse(rotation)))
            turn += angle
            velocity_turn += angle * (transition[VELOCITY, VELOCITY] != 1.0)
            turn_variance += (yaw_noise > 0.0) * (later_variance + covariance[YAW, YAW])
        elif yaw_noise > BREAK_SD**2:
            turn, velocity_turn, turn_variance, is_break = 0.0, 0.0, 0.0, True
        if entry.t < t:
            t = entry.t
            turned = _turned(rotation, state, covariance, turn, velocity_turn)
            turned[2][YAW, YAW] += turn_variance
            yield SmoothedStep(t, *turned, is_break)
            is_break = False


def _turned(
    rotation: Quaternion, state: Array, covariance: Array, turn: float, velocity_turn: float
) -> tuple[Quaternion, Array, Array]:
    covariance = covariance.copy()
    if not turn:
        return rotation, state, covariance
    matrix, state = np.eye(NAVIGATION), state.copy()
    matrix[:3, :3] = quaternion.to_matrix(quaternion.about_z(turn))
    matrix[3:6, 3:6] = quaternion.to_matrix(quaternion.about_z(velocity_turn))
    state[:NAVIGATION] = matrix @ state[:NAVIGATION]
    return quaternion.multiply(quaternion.about_z(turn), rotation), state, matrix @ covariance @ matrix.T
