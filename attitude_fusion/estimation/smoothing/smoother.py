"""A fixed-interval smoother in the Rauch-Tung-Striebel form, run backwards over a filter's journal."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.journal import Entry
from attitude_fusion.kernel.layout import ACCEL_SCALE, GYRO_MATRIX, NAVIGATION, VELOCITY, YAW
from attitude_fusion.kernel.types import Array, Quaternion

BREAK_SD = np.radians(5.0)  # of the heading in one step: the gyro has lost track of it
_RIDGE = 1e-11  # on the correlations, since some states are known exactly or move as one


class SmoothedStep(NamedTuple):
    t: int
    rot_world_body: Quaternion
    state: Array
    covariance: Array  # of the navigation states
    is_last_of_stretch: bool  # the heading after it owes nothing to this one


def smoothed_steps(filter: Filter) -> Iterator[SmoothedStep]:
    """Every step, newest first."""
    t, rotation, state, covariance = filter.t, filter.rot_world_body, filter.state, filter.covariance
    yield SmoothedStep(t, rotation, state, covariance[:NAVIGATION, :NAVIGATION], True)
    # A heading reset says that everything before it was turned, by as much as is known by now.
    turn = velocity_turn = turn_variance = 0.0
    journal, is_break = filter.journal, False
    while journal:
        entry, journal = journal
        transition, noise = entry.transition.whole().array, entry.transition.whole_noise().array
        size, later, later_variance = len(transition), rotation, covariance[YAW, YAW]
        is_reset = transition[YAW, YAW] == 0.0 and transition[0, 0] ** 2 + transition[0, 1] ** 2 > 0.0
        if is_reset:
            twist = quaternion.twist(quaternion.multiply(rotation, quaternion.inverse(entry.rot_after)))
            rotation = quaternion.multiply(quaternion.about_z(-twist), rotation)
        rotation, state, covariance = _step_back(
            entry, transition, noise, rotation, state[:size], covariance[:size, :size]
        )
        if is_reset or entry.turn:
            angle = quaternion.twist(quaternion.multiply(later, quaternion.inverse(rotation)))
            turn += angle
            velocity_turn += angle * (transition[VELOCITY, VELOCITY] != 1.0)
            turn_variance += is_reset * (later_variance + covariance[YAW, YAW])
        elif noise[YAW, YAW] > BREAK_SD**2:
            turn, velocity_turn, turn_variance, is_break = 0.0, 0.0, 0.0, True
        if entry.t < t:
            t = entry.t
            turned = _turned(rotation, state, covariance, turn, velocity_turn)
            turned[2][YAW, YAW] += turn_variance
            yield SmoothedStep(t, *turned, is_break)
            is_break = False


def _step_back(
    entry: Entry, transition: Array, noise: Array, rotation: Quaternion, state: Array, covariance: Array
) -> tuple[Quaternion, Array, Array]:
    """From the smoothed estimate after the entry's step to that before it."""
    filtered = entry.covariance_before.array[0][_unpacking(len(state))]
    cross = transition @ filtered
    predicted = cross @ transition.T + noise
    scale = 1.0 / np.sqrt(predicted.diagonal() + 1e-30)[:, None]
    # Most aids may not correct the gyro's scale, so that it stayed the same is no news about the past.
    scale[GYRO_MATRIX:ACCEL_SCALE] = 0.0
    correlations = predicted * scale * scale.T
    correlations.flat[:: len(state) + 1] += _RIDGE
    gain = (scale * np.linalg.solve(correlations, scale * cross)).T
    difference = state - entry.state_after.array[0]
    difference[:3] = quaternion.difference(rotation, entry.rot_after)
    change = gain @ difference
    # A sum of squares, so it is positive whatever the gains were.
    left = np.eye(len(state)) - gain @ transition
    smoothed = left @ filtered @ left.T + gain @ (noise + covariance) @ gain.T
    rotation, change[:3] = quaternion.turned(entry.rot_before, vector.of(change[:3])), 0.0
    return rotation, entry.state_before.array[0] + change, smoothed


def _turned(
    rotation: Quaternion, state: Array, covariance: Array, turn: float, velocity_turn: float
) -> tuple[Quaternion, Array, Array]:
    covariance = covariance[:NAVIGATION, :NAVIGATION].copy()
    if not turn:
        return rotation, state, covariance
    matrix, state = np.eye(NAVIGATION), state.copy()
    matrix[:3, :3] = quaternion.to_matrix(quaternion.about_z(turn))
    matrix[3:6, 3:6] = quaternion.to_matrix(quaternion.about_z(velocity_turn))
    state[:NAVIGATION] = matrix @ state[:NAVIGATION]
    return quaternion.multiply(quaternion.about_z(turn), rotation), state, matrix @ covariance @ matrix.T


@cache
def _unpacking(size: int) -> Array:
    """For each cell of a symmetric matrix, its place in the upper triangle."""
    places, (rows, columns) = np.zeros((size, size), int), np.triu_indices(size)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return places
