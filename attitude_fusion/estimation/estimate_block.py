# Compiled by Cython.
"""Many estimates, held as arrays."""

from collections.abc import Iterator
from math import nan
from typing import Any

import numpy as np

from attitude_fusion.estimation.solution import Estimate, Row, Solution
from attitude_fusion.estimation.yaw_reference import rank_of
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.integers import Integers
from attitude_fusion.kernel.layout import ATTITUDE
from attitude_fusion.kernel.matrix import Matrix, filled, zeros
from attitude_fusion.kernel.samples import seconds
from attitude_fusion.kernel.types import Array, Quaternion

_RATE = 4  # a row holds the attitude, and then the rate
# The fields of each solution, as `steps` gives them.
STEP_FIELDS = np.dtype(
    [
        *((name, float, 3) for name in ("gyro_bias", "accel_bias", "velocity", "position")),
        ("covariance", float, (3, 3)),
        *((name, float) for name in ("t", "has_velocity", "at_rest", "heading")),
    ]
)


class EstimateBlock:
    """All but the attitude changes only at the filter's steps, so each row points to a solution."""

    def __init__(self) -> None:
        self.stamps = Integers()
        self.owners = Integers()  # the number of each row's solution
        self.solutions: list[Solution] = []
        self.imu_states: list[tuple[Any, ...]] = []  # at each solution
        self.maps: list[Any] = []  # likewise: the `LevelMap`, or None
        self._firsts: list[int] = []  # the first row of each solution
        self._rows: Matrix = zeros(256, _RATE + 3)

    def add(self, estimate: Estimate) -> bool:
        """True if it begins a new step."""
        row = self.stamps.count
        is_new: bool = not self.solutions or estimate.solution is not self.solutions[-1]
        if is_new:
            self.solutions.append(estimate.solution)
            self._firsts.append(row)
        if row == self._rows.rows:
            self._rows = self._rows.part(0, 2 * row, self._rows.columns)
        self._put_rotation(row, estimate.rot_world_body)
        self._rows.put_vector(row, _RATE, estimate.rate_body)
        self.stamps.append(estimate.t)
        self.owners.append(len(self.solutions) - 1)
        return is_new

    def rotation(self, row: int) -> Quaternion:
        x, y, z = self._rows.vector(row, 1)
        return self._rows.at(row, 0), x, y, z

    def rotations(self) -> Array:
        return self._rows.part(0, self.stamps.count, _RATE).array

    def angles(self) -> Matrix:
        """Roll, pitch and yaw, and then their standard deviations."""
        table = zeros(self.stamps.count, 6)
        for row in range(table.rows):
            solution: Solution = self.solutions[self.owners.at(row)]
            rotation, covariance = self.rotation(row), solution.covariance.block(ATTITUDE, ATTITUDE)
            table.put_vector(row, 0, quaternion.to_euler(rotation))
            table.put_vector(row, 3, quaternion.deviations_of_euler(rotation, covariance))
        return table

    def steps(self) -> Array:
        """Of `STEP_FIELDS`, with an element for each solution."""
        table = zeros(len(self.solutions), 25)
        for row in range(table.rows):
            solution: Solution = self.solutions[row]
            table.put_vector(row, 0, solution.gyro_bias)
            table.put_vector(row, 3, solution.accel_bias)
            table.put_vector(row, 6, solution.velocity)
            table.put_vector(row, 9, solution.position)
            for axis in range(3):
                table.put_vector(row, 12 + 3 * axis, solution.covariance.vector(axis, ATTITUDE))
            table.put_vector(row, 21, (seconds(solution.t), solution.has_velocity, solution.at_rest))
            table.put(row, 24, rank_of(solution.heading))
        return np.frombuffer(table.memory, STEP_FIELDS)

    def motions(self) -> Matrix:
        """Position, velocity, latitude and longitude, each NaN where it is not known."""
        table = filled(self.stamps.count, 8, nan)
        for row in range(table.rows):
            solution: Solution = self.solutions[self.owners.at(row)]
            if solution.has_velocity:
                dt = seconds(self.stamps.at(row) - solution.t)
                table.put_vector(row, 0, vector.add(solution.position, solution.velocity, dt))
                table.put_vector(row, 3, solution.velocity)
        for level_map in set(self.maps) - {None}:
            placed = [
                m is level_map and s.is_located and s.has_velocity
                for m, s in zip(self.maps, self.solutions, strict=True)
            ]
            rows = np.array(placed)[self.owners.array]
            if rows.any():
                table.array[rows, 6:] = np.transpose(level_map.place_of(*table.array[rows, :3].T)[:2])
        return table

    def rows(self) -> Iterator[Row]:
        covariances = self.steps()["covariance"]
        for row, (t, owner) in enumerate(
            zip(self.stamps.array.tolist(), self.owners.array.tolist(), strict=True)
        ):
            yield t, self.rotation(row), covariances[owner], self.solutions[owner].heading

    def replace(self, number: int, solution: Solution) -> None:
        """Its rows keep the turn that the gyro added to the step."""
        old: Solution = self.solutions[number]
        correction = quaternion.multiply(solution.rot_world_body, quaternion.inverse(old.rot_world_body))
        end: int = self._firsts[number + 1] if number + 1 < len(self._firsts) else self.stamps.count
        row: int
        for row in range(self._firsts[number], end):
            self._put_rotation(row, quaternion.multiply(correction, self.rotation(row)))
        self.solutions[number] = solution

    def carry_back(self, number: int, earliest: int) -> None:
        """The gyro carries the attitude back from one solution, which takes the place of earlier ones."""
        for row in range(self._firsts[number], self._firsts[earliest], -1):
            dt = seconds(self.stamps.at(row - 1) - self.stamps.at(row))
            turn = quaternion.from_rotvec(self._rows.vector(row, _RATE), dt)
            self._put_rotation(row - 1, quaternion.multiply(self.rotation(row), turn))
        self.solutions[earliest:number] = [self.solutions[number]] * (number - earliest)

    def _put_rotation(self, row: int, rotation: Quaternion) -> None:
        self._rows.put(row, 0, rotation[0])
        self._rows.put_vector(row, 1, (rotation[1], rotation[2], rotation[3]))
