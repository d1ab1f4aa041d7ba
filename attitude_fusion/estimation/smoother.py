"""The Rauch-Tung-Striebel smoother, run backwards over a filter's journal."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.estimation.state import ATTITUDE
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import Array, Quaternion


class SmoothedStep(NamedTuple):
    t: int
    rot_world_body: Quaternion
    attitude_covariance: Array


@dataclass(slots=True, eq=False, repr=False)
class _Entry:
    """One linear step, and the corrections that came just before it."""

    earlier: "_Entry | None"
    t: int
    rot_world_body: Quaternion
    correction: Array
    gain: Array
    own_covariance: Array  # what would stay unknown even if the next state were known
    turn: float


class Journal:
    """A linked list, so that heading hypotheses share the past that they have in common."""

    def __init__(self) -> None:
        self._last: _Entry | None = None
        self._correction: Any = 0.0

    def __deepcopy__(self, memo: dict[int, Any]) -> "Journal":
        twin = Journal()
        twin._last, twin._correction = self._last, self._correction
        return twin

    def corrected(self, correction: Array) -> None:
        self._correction = self._correction + correction

    def transformed(
        self, t: int, rot_world_body: Quaternion, before: Array, cross: Array, after: Array, turn: float
    ) -> None:
        # Scaling and a little damping keep the solve sound when states are frozen or nearly dependent.
        scale = np.sqrt(np.diag(after)) + 1e-12
        correlation = after / np.outer(scale, scale) + 1e-10 * np.eye(len(scale))
        gain = (np.linalg.solve(correlation, cross / scale[:, None]) / scale[:, None]).T
        own = (before - gain @ cross).astype(np.float32)
        self._last = _Entry(self._last, t, rot_world_body, self._correction, gain, own, turn)
        self._correction = 0.0

    def smoothed(self, t: int, rot_world_body: Quaternion, covariance: Array) -> Iterator[SmoothedStep]:
        """Every step, newest first, from the filter's present state."""
        yield SmoothedStep(t, rot_world_body, covariance[ATTITUDE, ATTITUDE])
        error = np.zeros(len(covariance)) + self._correction
        entry, turn = self._last, quaternion.about_z(0.0)
        while entry is not None:
            error = entry.gain @ error
            covariance = entry.own_covariance + entry.gain @ covariance @ entry.gain.T
            # A heading reset says that everything before it was turned by as much.
            turn = quaternion.multiply(turn, quaternion.about_z(entry.turn))
            if entry.t < t:
                t, to_turned = entry.t, quaternion.to_matrix(turn)
                rotation = quaternion.turned(entry.rot_world_body, vector.of(error[ATTITUDE]))
                own = to_turned @ covariance[ATTITUDE, ATTITUDE] @ to_turned.T
                yield SmoothedStep(t, quaternion.multiply(turn, rotation), own)
            error = error + entry.correction
            entry = entry.earlier
