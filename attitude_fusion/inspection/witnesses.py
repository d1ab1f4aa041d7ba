"""Sensors that see the body turn, as witnesses to a gyro.

Each gives equations `change = regressors @ E`, where the matrix E takes the gyro's values into the witness's
frame. So any guess at axes, signs and scale is judged by one small quadratic form.
"""

from typing import NamedTuple

import numpy as np

from attitude_fusion.inspection.evidence import Oriented, Track, resampled
from attitude_fusion.kernel.types import Array

BLOCK = 0.5  # s: long enough for vibration to average out, and short beside a turn
COURSE_BLOCK = 2.0  # s: a slow robot needs this to travel further than its fixes scatter
FEWEST_BLOCKS = 16
FEWEST_EVENTS = 4.0  # blocks that the motion must spread over, so that one knock proves nothing
PARTS = 4  # of the recording, in each of which a finding must hold
_LEVI_CIVITA = np.cross(np.eye(3)[:, None], np.eye(3))


class Witness(NamedTuple):
    name: str
    products: Array  # for each part: of the nine regressors and the change, with each other
    knows_scale: bool = True

    def misfit(self, matrices: Array, part: int | None = None) -> Array:
        """The share of the change that each matrix leaves unexplained."""
        products = self.products.sum(axis=0) if part is None else self.products[part]
        shared, power = self._sums(matrices, products)
        if self.knows_scale:
            return np.asarray(1.0 + (power - 2.0 * shared) / (products[9, 9] + 1e-300))
        return np.asarray(1.0 - np.maximum(shared, 0.0) ** 2 / (power * products[9, 9] + 1e-300))

    def best_scale(self, matrix: Array) -> float:
        shared, power = self._sums(matrix, self.products.sum(axis=0))
        return float(shared[0] / (power[0] + 1e-300))

    @staticmethod
    def _sums(matrices: Array, products: Array) -> tuple[Array, Array]:
        flat = matrices.reshape(-1, 9)
        return flat @ products[:9, 9], ((flat @ products[:9, :9]) * flat).sum(axis=1)


class Blocks:
    """Means over equal spans of an IMU's times."""

    def __init__(self, t: Array, span: float = BLOCK) -> None:
        self.t, self._dt = t, np.diff(t, prepend=t[0]).clip(max=span)
        numbers, self._starts, self._counts = np.unique(
            np.floor((t - t[0]) / span), return_index=True, return_counts=True
        )
        self.times = self.means(t)
        ends, counts = (np.repeat(each, self._counts) for each in (self._starts + self._counts, self._counts))
        self._lead = self._dt * (ends - np.arange(len(t))) / counts
        self.adjacent = np.diff(numbers) == 1

    def means(self, values: Array) -> Array:
        return np.asarray((np.add.reduceat(values, self._starts).T / self._counts).T)

    def changes(self, values: Array) -> Array:
        return np.diff(self.means(values), axis=0)

    def integrals(self, rates: Array) -> Array:
        """The changes of what these are the rates of."""
        by_column = np.ascontiguousarray(rates.T)  # NumPy is slow along a short axis
        # A sample adds to its own block's mean as far as it comes early, and to the next one's in full.
        sums, early = (
            np.add.reduceat(by_column * weight, self._starts, axis=-1).T for weight in (self._dt, self._lead)
        )
        return np.asarray(sums[:-1] + np.diff(early, axis=0))

    def heard(self, t: Array, longest_gap: float) -> Array:
        """For each change, whether another sensor gave samples all through it."""
        after = np.searchsorted(t, self.times)
        inside = (after > 0) & (after < len(t)) & (np.diff(t)[(after - 1).clip(0, len(t) - 2)] < longest_gap)
        return np.asarray(self.adjacent & inside[1:] & inside[:-1])


def gravity(imu: Oriented, blocks: Blocks) -> Witness | None:
    return _fixed_direction("gravity", imu, imu.values[:, 3:], blocks, blocks.adjacent, has_offset=False)


def field(imu: Oriented, compass: Oriented, blocks: Blocks) -> Witness | None:
    values = resampled(imu.t, compass.t, compass.values - compass.values.mean(axis=0))
    heard = blocks.heard(compass.t, BLOCK)
    return _fixed_direction(f"the compass '{compass.name}'", imu, values, blocks, heard, has_offset=True)


def turn_rate(name: str, imu: Oriented, rates: Track, blocks: Blocks, *, knows_scale: bool) -> Witness | None:
    """`rates` are about the vertical."""
    turns = blocks.integrals(np.interp(imu.t, rates.t, rates.values))
    return _turning(name, imu, turns, blocks, blocks.heard(rates.t, BLOCK), knows_scale)


def course(imu: Oriented, positions: Track) -> Witness | None:
    """A vehicle that travels the way it points, or at a steady angle to it, turns as its track does."""
    blocks = Blocks(imu.t, COURSE_BLOCK)
    ends = [
        resampled(blocks.times + side * COURSE_BLOCK, positions.t, positions.values) for side in (-0.5, 0.5)
    ]
    chords = (ends[1] - ends[0]) @ (1.0, 1j)
    moving = abs(chords) > 0.3 * np.percentile(abs(chords), 90)
    turns = 0.5 * np.angle((chords[1:] * chords[:-1].conj()) ** 2)  # backing up is no turn
    heard = blocks.heard(positions.t, COURSE_BLOCK) & moving[1:] & moving[:-1]
    return _turning("the GPS track", imu, turns, blocks, heard, knows_scale=True)


def vertical_rates(imu: Oriented, blocks: Blocks) -> Array:
    return np.asarray((_ups(imu, blocks) * imu.values[:, :3]).sum(axis=1))


def _ups(imu: Oriented, blocks: Blocks) -> Array:
    force = blocks.means(imu.values[:, 3:])
    return resampled(imu.t, blocks.times, force / (np.linalg.norm(force, axis=1, keepdims=True) + 1e-300))


def _products(vectors: Array, imu: Oriented, blocks: Blocks) -> Array:
    """The integrals of each part of the vector times each of the gyro's values."""
    parts, rates = np.ascontiguousarray(vectors.T), np.ascontiguousarray(imu.values[:, :3].T)
    # One at a time, since all nine would not fit the processor's cache.
    return np.column_stack([blocks.integrals(part * rate) for part in parts for rate in rates]).reshape(
        -1, 3, 3
    )


def _fixed_direction(
    name: str, imu: Oriented, values: Array, blocks: Blocks, heard: Array, *, has_offset: bool
) -> Witness | None:
    """A vector v, fixed in the world, changes at v × ω. The gyro's bias and v's offset are left free."""
    values = values / (np.sqrt(np.mean(values**2)) or 1.0)
    regressors = np.einsum("kai,naj->nkij", _LEVI_CIVITA, _products(values, imu, blocks)).reshape(-1, 3, 9)
    free = [np.einsum("kai,na->nki", _LEVI_CIVITA, blocks.integrals(values))]
    if has_offset:
        known = np.column_stack([blocks.integrals(imu.values[:, :3]), np.ones(len(heard))])
        free.append(np.einsum("ki,nj->nkij", np.eye(3), known).reshape(-1, 3, 12))
    return _witness(name, regressors, blocks.changes(values), np.concatenate(free, axis=2), heard, True)


def _turning(
    name: str, imu: Oriented, turns: Array, blocks: Blocks, heard: Array, knows_scale: bool
) -> Witness | None:
    regressors = _products(_ups(imu, blocks), imu, blocks).reshape(-1, 1, 9)
    return _witness(name, regressors, turns[:, None], np.ones((len(turns), 1, 1)), heard, knows_scale)


def _witness(
    name: str, regressors: Array, changes: Array, free: Array, heard: Array, knows_scale: bool
) -> Witness | None:
    if heard.sum() < FEWEST_BLOCKS:
        return None
    table, free = np.concatenate([regressors, changes[:, :, None]], axis=2)[heard], free[heard]
    # A spike, a knock or a passing magnet counts no more than brisk motion does.
    sizes = [np.linalg.norm(table[:, :, columns], axis=(1, 2)) for columns in (slice(9), slice(9, 10))]
    excess = np.max([size / (np.percentile(size, 92) + 1e-300) for size in sizes], axis=0)
    weights = 1.0 / np.maximum(excess, 1.0)[:, None, None]
    rows, free = (weights * table).reshape(-1, 10), (weights * free).reshape(-1, free.shape[2])
    table = (rows - free @ np.linalg.lstsq(free, rows, rcond=1e-9)[0]).reshape(table.shape)
    power = (table[:, :, 9] ** 2).sum(axis=1)
    if not power.sum() ** 2 > FEWEST_EVENTS * (power**2).sum() or power.sum() < 1e-12:
        return None
    parts = np.array_split(table, PARTS)
    return Witness(name, np.array([np.einsum("nki,nkj->ij", part, part) for part in parts]), knows_scale)
