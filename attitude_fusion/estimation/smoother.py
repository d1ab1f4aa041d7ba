"""A fixed-interval smoother in the Bryson-Frazier form, run backwards over a filter's journal.

Unlike the Rauch-Tung-Striebel form it inverts no state covariance, and it follows the gains that the
filter really used, which matters because the compass's are cut down to heading.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.estimation.kalman import Correction
from attitude_fusion.estimation.state import ATTITUDE, NAVIGATION, YAW
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import Array, Quaternion

LEAST_VARIANCE_SHARE = 0.01  # of the filter's: no smoother gains more than tenfold in sd


class SmoothedStep(NamedTuple):
    t: int
    rot_world_body: Quaternion
    attitude_covariance: Array


@dataclass(slots=True)
class _Transition:
    """The estimate before a linear step, and the step. Below the navigation rows it is diagonal."""

    t: int
    rot_world_body: Quaternion
    attitude_rows: Array
    navigation_rows: Array
    diagonal: Array
    turn: tuple[float, float]  # a heading reset: its angle, and the variance of the new heading


@dataclass(slots=True, eq=False, repr=False)
class _Link:
    earlier: "_Link | None"
    event: _Transition | Correction


class Journal:
    """A linked list, so that heading hypotheses share the past that they have in common."""

    def __init__(self, last: _Link | None = None) -> None:
        self._last = last

    def __deepcopy__(self, memo: dict[int, Any]) -> "Journal":
        return Journal(self._last)

    def corrected(self, correction: Correction) -> None:
        self._last = _Link(self._last, correction)

    def transformed(
        self,
        t: int,
        rot_world_body: Quaternion,
        covariance: Array,
        transition: Array,
        turn: tuple[float, float],
    ) -> None:
        kept = covariance[ATTITUDE].copy(), transition[NAVIGATION].copy(), transition.diagonal().copy()
        self._last = _Link(self._last, _Transition(t, rot_world_body, *kept, turn))

    def smoothed(
        self, t: int, rot_world_body: Quaternion, covariance: Array, *, by_compass: bool
    ) -> Iterator[SmoothedStep]:
        """Every step, newest first, from the present state. `by_compass`: nothing else gives north."""
        yield SmoothedStep(t, rot_world_body, covariance[ATTITUDE, ATTITUDE])
        # What the later measurements say about the error state, and how firmly.
        # Aids that may move only the heading pull in a second column. It is kept off the states that they
        # cannot move, or an error in those would be counted again at every step. Where GPS also corrects
        # the heading it pins those errors down, and cutting the column would make it grow without bound.
        pull, firmness = np.zeros((len(covariance), 2)), np.zeros_like(covariance)
        turn = turn_variance = 0.0
        movable = np.full(len(covariance), not by_compass)
        link, identity = self._last, np.eye(len(covariance))
        while link is not None:
            event, link = link.event, link.earlier
            if isinstance(event, Correction):
                passed, weighted = (
                    identity - event.gain @ event.jacobian,
                    event.jacobian.T @ event.information,
                )
                pull = passed.T @ pull + np.outer(
                    weighted @ event.residual, (not event.heading_only, event.heading_only)
                )
                if event.heading_only:
                    movable |= event.gain.any(axis=1)
                firmness = passed.T @ firmness @ passed + weighted @ event.jacobian
                continue
            # A heading reset says that everything before it was turned, by as much as is known by now.
            angle, variance = event.turn
            if angle or variance:
                turn += angle + variance * float(pull[YAW].sum())
                turn_variance += abs(variance - variance**2 * float(firmness[YAW, YAW]))
            transition = np.diag(event.diagonal)
            transition[NAVIGATION] = event.navigation_rows
            pull, firmness = transition.T @ pull, transition.T @ firmness @ transition
            pull[:, 1] *= movable
            if event.t < t:
                t = event.t
                yield _smoothed_step(event, pull, firmness, quaternion.about_z(turn), turn_variance)


def _smoothed_step(
    event: _Transition, pull: Array, firmness: Array, turn: Quaternion, turn_variance: float
) -> SmoothedStep:
    rows = event.attitude_rows
    (east, _), (north, _), ups = (rows @ pull).tolist()
    rotation = quaternion.turned(
        quaternion.turned(event.rot_world_body, (east, north, 0.0)), (0.0, 0.0, sum(ups))
    )
    # With a gain that is not optimal the reduction is approximate, and must not go below zero.
    variances, axes = np.linalg.eigh(rows[:, ATTITUDE] - rows @ firmness @ rows.T)
    variances = np.maximum(abs(variances), LEAST_VARIANCE_SHARE * rows.diagonal().min())
    axes = quaternion.to_matrix(turn) @ axes
    covariance = (axes * variances) @ axes.T
    covariance[YAW, YAW] += turn_variance
    return SmoothedStep(event.t, quaternion.multiply(turn, rotation), covariance)
