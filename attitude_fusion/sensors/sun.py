"""The direction of the sun, from a vector or a set of light cells. It fixes every turn but one."""

from dataclasses import dataclass
from math import atan2, hypot, pi, radians, sin
from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.calibration.correction import SunCells
from attitude_fusion.calibration.file import load_calibration
from attitude_fusion.errors import InputError
from attitude_fusion.estimation.aiding.aid import Aid, Context, mean_of, too_late
from attitude_fusion.estimation.heading import YawAlignment
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.geometry.sun import sun_direction
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.kalman import Measurement, measurement_of
from attitude_fusion.kernel.requests import Request
from attitude_fusion.kernel.types import Array, Quaternion, Vector
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import (
    Cursor,
    read_temperature,
    read_vector,
)
from attitude_fusion.messages.encoding import begin
from attitude_fusion.parameters.definition import parameter
from attitude_fusion.preprocessing.mount import Mount
from attitude_fusion.samples import SECOND, Sample, TemperatureSample, VectorSample
from attitude_fusion.sensors.preprocessor import Preprocessor
from attitude_fusion.sensors.sensor import Channel, Device, Input, Robot, Sensor

LOWEST = sin(radians(3.0))  # lower than this, refraction and the skyline bend it
FIRST_REAL_DATE = 946_684_800 * SECOND  # the year 2000
GRAZING = 0.15  # of the brightest cell: below this it sees mostly sky and ground
LARGEST_MISFIT = 0.03  # of the light: more than a calibrated cell is off by
SAME_MOMENT = SECOND // 20  # within which the cells' messages make one reading
LEAST_LEVEL_PART = 0.1  # of the direction: nearer the zenith, its error in heading is over tenfold
SURE_YAW_SD = 0.02  # rad: about as good as the sun can do


class LightSample(NamedTuple):
    t: int
    illuminance: float


class SunSighting(NamedTuple):
    t: int
    direction_body: Vector
    direction_world: Vector


@dataclass(frozen=True)
class SunSettings:
    topic: str = parameter(str, "", "Vector3Stamped topic of the direction to the sun. Empty: none.")
    cell_topics: tuple[str, ...] = parameter(
        list, (), "Illuminance topic of each cell, in the calibration's order."
    )
    calibration_file: str = parameter(str, "", "The cells' calibration, from `calibrate sun`.")
    temperature_topic: str = parameter(str, "", "Temperature topic of the cells.")
    rotation: Vector | None = parameter(
        tuple, None, "Roll, pitch, yaw in the base frame. Unset: from TF.", "rad", limits=(-2 * pi, 2 * pi)
    )
    sd: float = parameter(float, 0.01, "Error of the direction.", "rad", limits=(1e-5, 1))


def _read_light(cursor: Cursor) -> LightSample:
    return LightSample(cursor.header()[0], *cursor.read("d8x", 8, 16))


def _write_light(sample: LightSample) -> tuple[str, bytes]:
    return names.LIGHT, bytes(begin(sample.t, "").doubles(sample.illuminance, 0.0))


class SunPreprocessor(Preprocessor):
    def __init__(self, device: Device, robot: Robot) -> None:
        super().__init__(device, robot)
        self._cells, topics = load_calibration(self.settings.calibration_file).sun, self.settings.cell_topics
        if topics and (self._cells is None or len(self._cells.axes) != len(topics)):
            raise InputError(
                f"'sun.cell_topics' needs a 'sun.calibration_file' of {len(topics)} cells, "
                "from 'calibrate sun'"
            )
        self._mount = Mount(robot.mounts, "sun.rotation", self.settings.rotation, None)
        self._readings: dict[int, LightSample] = {}
        self._temperature: float | None = None

    def process(self, input: Input, raw: VectorSample | LightSample | TemperatureSample) -> dict[str, Sample]:
        if isinstance(raw, TemperatureSample):
            self._temperature = raw.temperature if raw.is_plausible else self._temperature
            return {}
        seen = self._combine_cells(input.number, raw) if isinstance(raw, LightSample) else raw
        sighting = self._sight(seen) if seen else None
        return {self.name: sighting} if sighting else {}

    def _combine_cells(self, index: int, raw: LightSample) -> VectorSample | None:
        self._readings = {i: r for i, r in self._readings.items() if abs(raw.t - r.t) < SAME_MOMENT}
        self._readings[index] = raw
        if self._cells is None or len(self._readings) < len(self._cells.axes):
            return None
        readings, self._readings = [self._readings[i].illuminance for i in sorted(self._readings)], {}
        direction = solve_cells(self._cells, np.nan_to_num(readings, posinf=0.0), self._temperature)
        if direction is None:
            self.notices.skip(self.name, "fewer than three cells see the sun")
            return None
        return VectorSample(raw.t, direction)

    def _sight(self, raw: VectorSample) -> SunSighting | None:
        location, length, skip = self.robot.location, hypot(*raw.vector), self.notices.skip
        if not 1e-9 < length < 1e15:
            skip(self.name, "a vector that is zero or not finite")
        elif location is None:
            skip(self.name, "no GPS fix yet to place the sun")
        elif raw.t < FIRST_REAL_DATE:
            skip(self.name, "the stamps are not dates", "Set the clock.")
        elif (world := sun_direction(*location, raw.t))[2] < LOWEST:
            skip(self.name, "the sun is below the horizon, or nearly")
        else:
            self._mount.follow(raw.frame)
            body = quaternion.rotate(self._mount.rotation, vector.scale(raw.vector, 1.0 / length))
            return SunSighting(raw.t, body, world)
        return None


def solve_cells(cells: SunCells, readings: Array, temperature: float | None) -> Vector | None:
    """The brightness is solved for too, so haze does no harm. A cell that reads too little is shaded."""
    levels = readings / cells.gains(temperature)
    lit = np.flatnonzero(levels > max(GRAZING * levels.max(), 0.0))
    while len(lit) >= 3 and np.linalg.cond(cells.axes[lit]) < 30.0:
        shape, solver = np.ones(len(lit)), np.linalg.pinv(cells.axes[lit])
        for _ in range(4):
            light = solver @ (levels[lit] / shape)
            shape = cells.shape(cells.axes @ light / np.linalg.norm(light))[lit]
        misfit = (levels[lit] / shape - cells.axes[lit] @ light) / np.linalg.norm(light)
        if abs(misfit).max() < LARGEST_MISFIT:
            return vector.of(light)
        freedom = np.sqrt(np.maximum(1.0 - (cells.axes[lit] @ solver).diagonal(), 1e-6))
        lit = np.delete(lit, (misfit / freedom).argmin())
    return None


class Sun(Aid):
    def __init__(self, source: str, sd: float) -> None:
        super().__init__("sun", source, 0.09)
        self.reset_timeout, self._noise = 20.0, sd**2 * np.eye(2)

    def merge(self, samples: list[SunSighting]) -> Any:
        return mean_of(samples, ("direction_body",))

    def check(self, sample: SunSighting, context: Context) -> str | None:
        if _is_overhead(sample) and context.heading.reference is not YawReference.TRUE:
            return "too nearly overhead to give a first heading"
        return too_late(sample.t, context.filter)

    def start(self, sample: SunSighting, context: Context) -> list[Request]:
        # A reflection must not take the heading from a source that knows it.
        if context.heading.is_known_within(SURE_YAW_SD) or _is_overhead(sample):
            return []
        east, north, _ = quaternion.rotate(context.filter.attitude_at(sample.t)[0], sample.direction_body)
        true_east, true_north, _ = sample.direction_world
        error = quaternion.wrap(atan2(true_north, true_east) - atan2(north, east))
        return [YawAlignment(error, YawReference.TRUE)]

    def measure(self, sample: SunSighting, context: Context) -> Measurement:
        rotation, jacobian = context.filter.attitude_at(sample.t)
        seen = quaternion.rotate(rotation, sample.direction_body)
        across = np.linalg.svd(np.array([sample.direction_world]))[2][1:]
        # The turn from one to the other, rather than their difference, so that opposite is not agreement.
        axis = np.array(vector.cross(seen, sample.direction_world))
        sine = float(np.linalg.norm(axis))
        angle = atan2(sine, vector.dot(seen, sample.direction_world))
        residual = across @ axis * (angle / sine) if sine > 1e-9 else np.array([angle, 0.0])
        return measurement_of(residual, across @ jacobian, self._noise)


def _is_overhead(sample: SunSighting) -> bool:
    return hypot(*sample.direction_world[:2]) < LEAST_LEVEL_PART


def simulate(t: int, rot_world_body: Quaternion, place: Vector, error: Array) -> VectorSample:
    return VectorSample(
        t, vector.of(quaternion.to_matrix(rot_world_body).T @ sun_direction(*place[:2], t) + error)
    )


SENSOR = Sensor(
    "sun",
    SunSettings,
    (
        Channel({names.VECTOR: read_vector}, numbers=lambda sample: sample.vector),
        Channel({names.TEMPERATURE: read_temperature}, "temperature", is_timed=False),
        Channel(
            {names.LIGHT: _read_light}, "cell", repeats=True, numbers=lambda sample: (sample.illuminance,)
        ),
    ),
    SunPreprocessor,
    lambda device, _: {device.name: lambda _: Sun(device.name, device.settings.sd)},
    {LightSample: _write_light},
)
