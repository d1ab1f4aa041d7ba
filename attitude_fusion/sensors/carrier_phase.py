"""Differences of GPS carrier phase between antennas, with a line bias for each baseline.

They come in a PointCloud2, with one point for each satellite on each baseline.
"""

from dataclasses import dataclass
from functools import partial
from math import hypot, isfinite, radians
from typing import NamedTuple

import numpy as np

from attitude_fusion.estimation.aiding.aid import Aid, Context, too_late
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.kalman import Measurement, measurement_of
from attitude_fusion.kernel.layout import ATTITUDE, Block, Layout
from attitude_fusion.kernel.requests import Request, Reset, Widen
from attitude_fusion.kernel.types import Array
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import (
    Cursor,
)
from attitude_fusion.messages.encoding import begin
from attitude_fusion.parameters.definition import ParameterError, parameter
from attitude_fusion.samples import Sample
from attitude_fusion.sensors.preprocessor import Preprocessor
from attitude_fusion.sensors.sensor import Channel, Input, Sensor

FIELDS = ("satellite", "baseline", "los_east", "los_north", "los_up", "range_difference", "sigma")
MOST_POINTS = 256  # 32 satellites on 8 baselines
LINE_BIAS_WALK = 5e-5  # m/√s, as cables warm and cool
CERTAIN = 1.0 / 6.0  # of a cycle: rounding is then wrong three times in a thousand
ROW_GATE = 4.0  # sigmas: one sound row in 15,000 lies beyond
WRONG_CYCLE_SD = radians(5.0)  # about a third of a cycle on a baseline of 0.8 m
_FLOAT64 = 8
_FORMATS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", _FLOAT64: "f8"}


class PhaseSample(NamedTuple):
    """Rows of satellite, baseline, line of sight (east, north, up), range difference and sigma."""

    t: int
    rows: tuple[tuple[float, ...], ...]
    problem: str = ""  # why the message gave no rows


@dataclass(frozen=True)
class PhaseSettings:
    topic: str = parameter(str, "", "PointCloud2 topic of carrier-phase differences. Empty: none.")
    baselines: tuple[float, ...] = parameter(
        tuple, None, "x, y, z of each baseline in the base frame.", "m", limits=(-100, 100), repeats=True
    )
    wavelength: float = parameter(
        float, 0.190293673, "Of the carrier; the default is GPS L1.", "m", limits=(0.01, 10)
    )

    def __post_init__(self) -> None:
        if self.topic and not self.baselines:
            raise ParameterError(
                "phase.topic", "'phase.topic' needs 'phase.baselines': x, y, z of each, in metres"
            )


def _read(cursor: Cursor) -> PhaseSample:
    t, _ = cursor.header()
    height, width, count = cursor.read("3I", 4, 12)
    fields = {}
    for _ in range(count):
        name = cursor.text()
        fields[name] = cursor.read("IB", 4, 5)
        cursor.read("I", 4, 4)
    (big_endian,), (step, _, size) = cursor.read("?", 1, 1), cursor.read("3I", 4, 12)
    return _unpack(t, height * width, fields, big_endian, step, *cursor.read(f"{size}s", 1, size))


def _unpack(
    t: int, count: int, fields: dict[str, tuple[int, int]], big_endian: bool, step: int, data: bytes
) -> PhaseSample:
    """`fields` gives each name's offset and type. Any numeric types and any order will do."""
    if missing := [name for name in FIELDS if name not in fields]:
        return PhaseSample(t, (), f"the cloud has no field '{missing[0]}'")
    if count > MOST_POINTS:
        return PhaseSample(t, (), f"the cloud has over {MOST_POINTS} points")
    try:
        formats = ["<>"[big_endian] + _FORMATS[fields[name][1]] for name in FIELDS]
        layout = np.dtype(
            {
                "names": FIELDS,
                "formats": formats,
                "offsets": [fields[name][0] for name in FIELDS],
                "itemsize": step,
            }
        )
        return PhaseSample(
            t, tuple(tuple(map(float, row)) for row in np.frombuffer(data, layout, count).tolist())
        )
    except (KeyError, ValueError, OverflowError):
        return PhaseSample(t, (), "the cloud's sizes and field types do not fit its data")


def _write(sample: PhaseSample) -> tuple[str, bytes]:
    count, step = len(sample.rows), 8 * len(FIELDS)
    buffer = begin(sample.t, "").put("<3I", 4, 1, count, len(FIELDS))
    for index, name in enumerate(FIELDS):
        buffer.text(name).put("<IB", 4, 8 * index, _FLOAT64).put("<I", 4, 1)
    buffer.put("<?", 1, False).put("<3I", 4, step, count * step, count * step)
    return names.CLOUD, bytes(
        buffer.put(f"<{count * len(FIELDS)}d?", 1, *(value for row in sample.rows for value in row), True)
    )


class PhasePreprocessor(Preprocessor):
    def process(self, input: Input, raw: PhaseSample) -> dict[str, Sample]:
        if problem := raw.problem or self._problem(raw):
            self.notices.skip(self.name, problem)
            return {}
        return {self.name: raw}

    def _problem(self, raw: PhaseSample) -> str | None:
        for row in raw.rows:
            if not isfinite(sum(row)) or not 1e-5 < row[6] < 1.0 or abs(row[5]) > 1e9:
                return "a value is not finite, or a sigma is not between 0.01 mm and 1 m"
            if row[1] not in range(len(self.settings.baselines or ()) // 3):
                return "a baseline is not in 'phase.baselines'"
            if abs(hypot(*row[2:5]) - 1.0) > 0.01:
                return "a line of sight is not a unit vector"
        if len({row[:2] for row in raw.rows}) < len(raw.rows):
            return "a satellite comes twice on one baseline"
        return None if raw.rows else "the cloud is empty"


class CarrierPhase(Aid):
    """Whole cycles are found afresh at every epoch, so a cycle slip changes nothing."""

    def __init__(self, source: str, settings: PhaseSettings, layout: Layout) -> None:
        super().__init__("carrier phase", source)
        self._baselines, self._wavelength = np.reshape(settings.baselines, (-1, 3)), settings.wavelength
        first = layout.add(Block(source, len(self._baselines), settings.wavelength, LINE_BIAS_WALK))
        self.north, self._biases = YawReference.TRUE, slice(first, layout.size)
        self._measurement: Measurement | None = None

    def check(self, sample: PhaseSample, context: Context) -> str | None:
        if context.heading.reference is not YawReference.TRUE:
            return "waiting for a true heading from another aid"
        self._measurement, disagrees = self._resolve(sample, context)
        if not (self._measurement or disagrees):
            return "waiting until whole cycles can be told"
        return too_late(sample.t, context.filter)

    def reset(self, sample: PhaseSample, context: Context) -> list[Request]:
        """The cycles were probably wrong, so it goes back to waiting."""
        self._measurement, biases = None, [0.0] * len(self._baselines)
        return [Reset(self._biases.start, biases, self._wavelength**2), Widen(ATTITUDE, 3, WRONG_CYCLE_SD**2)]

    def measure(self, sample: PhaseSample, context: Context) -> Measurement | None:
        return self._measurement

    def linearize(self, sample: PhaseSample, context: Context) -> tuple[Array, Array, Array]:
        """Each row's residual, whole cycles and all, its Jacobian and its variance."""
        rows = np.array(sample.rows)
        baseline, sights = rows[:, 1].astype(int), rows[:, 2:5]
        rotation, attitude = context.filter.attitude_at(sample.t)
        arms = self._baselines[baseline] @ quaternion.to_matrix(rotation).T
        jacobian = np.cross(arms, sights) @ attitude
        jacobian[np.arange(len(rows)), self._biases.start + baseline] = 1.0
        expected = (arms * sights).sum(axis=1) + context.filter.state[self._biases][baseline]
        return rows[:, 5] - expected, jacobian, rows[:, 6] ** 2

    def _resolve(self, sample: PhaseSample, context: Context) -> tuple[Measurement | None, bool]:
        """Rounds the surest row, lets it sharpen the rest, and repeats. True if too many rows do not fit."""
        residual, jacobian, variance = self.linearize(sample, context)
        wavelength, baseline = self._wavelength, [int(row[1]) for row in sample.rows]
        covariance = jacobian @ context.filter.covariance @ jacobian.T + np.diag(variance)
        left, open_rows, kept, anchors, outliers = residual.copy(), list(range(len(residual))), [], 0, 0
        # Any cycle will do for the first row of a baseline whose line bias is unknown: the bias takes it up.
        unknown = set(
            np.flatnonzero(
                context.filter.covariance.diagonal()[self._biases] > (0.5 * wavelength) ** 2
            ).tolist()
        )
        while open_rows:
            row = min(open_rows, key=lambda index: covariance[index, index])
            if covariance[row, row] > (CERTAIN * wavelength) ** 2:
                row = next((index for index in open_rows if baseline[index] in unknown), -1)
                if row < 0:
                    break
                unknown.remove(baseline[row])
                anchors += 1
            open_rows.remove(row)
            cycles = wavelength * round(left[row] / wavelength)
            if (left[row] - cycles) ** 2 > ROW_GATE**2 * covariance[row, row]:
                outliers += 1
                continue
            residual[row] -= cycles
            gain = covariance[:, row] / covariance[row, row]
            left, covariance = (
                left - gain * (left[row] - cycles),
                covariance - np.outer(gain, covariance[row]),
            )
            kept.append(row)
        disagrees = 2 * outliers > len(kept) - anchors
        if disagrees or len(kept) == anchors:
            return None, disagrees
        return measurement_of(residual[kept], jacobian[kept], np.diag(variance[kept])), False


def simulate(t: int, sights: Array, arms_world: Array, errors: Array, sigma: float) -> PhaseSample:
    """`errors` has a row for each satellite and a column for each baseline, with biases and whole cycles."""
    ranges = sights @ arms_world.T + errors
    return PhaseSample(
        t,
        tuple((s, b, *sights[s].tolist(), float(ranges[s, b]), sigma) for s, b in np.ndindex(*ranges.shape)),
    )


SENSOR = Sensor(
    "phase",
    PhaseSettings,
    (Channel({names.CLOUD: _read}),),
    PhasePreprocessor,
    lambda device, _: {device.name: partial(CarrierPhase, device.name, device.settings)},
    {PhaseSample: _write},
)
