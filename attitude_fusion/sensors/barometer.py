"""Barometric height, with a bias that follows the weather."""

import re
from copy import copy
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import isfinite
from statistics import median
from typing import Any, NamedTuple

from attitude_fusion.estimation.aiding.aid import Aid, Context, mean_of
from attitude_fusion.estimation.aiding.learned_noise import LearnedNoise
from attitude_fusion.estimation.velocity import UNKNOWN_DISTANCE
from attitude_fusion.geometry.atmosphere import pressure_altitude, pressure_at
from attitude_fusion.kernel.kalman import Innovation, Measurement
from attitude_fusion.kernel.layout import HEIGHT, Block, Layout
from attitude_fusion.kernel.matrix import of_number
from attitude_fusion.kernel.requests import Request, Reset, Wander
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import (
    Cursor,
)
from attitude_fusion.messages.encoding import begin
from attitude_fusion.parameters.definition import parameter
from attitude_fusion.samples import Sample
from attitude_fusion.sensors.preprocessor import Preprocessor
from attitude_fusion.sensors.sensor import Channel, Input, Plot, Sensor, unit_by_size
from attitude_fusion.sensors.survey import SURVEYED, Survey, raw_first
from attitude_fusion.sensors.truth import Truth

AIR = (2e4, 1.2e5)  # Pa, from 12 km up to the deepest mine
WEATHER_WALK, AIRFLOW_WALK = 0.05, 0.2  # m/√s of the bias; only another sensor of height shows the second
_SCALES = {"Pa": 1.0, "hPa": 100.0, "kPa": 1000.0}
_OTHER_WORDS = re.compile(r"diff|pitot|airspeed|dynamic|depth|water", re.IGNORECASE)


class PressureSample(NamedTuple):
    t: int
    pressure: float
    variance: float = 0.0


@dataclass(frozen=True)
class BarometerSettings:
    topic: str = parameter(str, "baro/pressure", "FluidPressure topic. Empty: none.")


def _read(cursor: Cursor) -> PressureSample:
    return PressureSample(cursor.header()[0], *cursor.read("2d", 8, 16))


def _write(sample: PressureSample) -> tuple[str, bytes]:
    return names.PRESSURE, bytes(begin(sample.t, "").doubles(sample.pressure, sample.variance))


def _find(survey: Survey) -> list[str]:
    """Pitot tubes and depth gauges use the same type."""
    found = []
    for topic in raw_first(survey.of_type([names.PRESSURE])):
        size = median([sample.pressure for sample in islice(survey.read(topic, _read), SURVEYED)] or [0.0])
        if _OTHER_WORDS.search(topic) or not any(
            AIR[0] < size * scale < AIR[1] for scale in _SCALES.values()
        ):
            survey.leave_out(topic, "it is not the static pressure of the air. If it is, set 'baro.topic'")
        else:
            found.append((not AIR[0] < size < AIR[1], topic))
    return [topic for _, topic in sorted(found, key=lambda entry: entry[0])]


class BarometerPreprocessor(Preprocessor):
    _scale: float | None = None

    def process(self, input: Input, raw: PressureSample) -> dict[str, Sample]:
        for unit, scale in _SCALES.items():
            if self._scale in (None, scale) and AIR[0] < raw.pressure * scale < AIR[1]:
                if self._scale is None and unit != "Pa":
                    self.notices.say(
                        "baro unit", f"The barometer reads {raw.pressure:.4g}, so it is taken as {unit}."
                    )
                self._scale = scale
                variance = raw.variance * scale * scale
                variance = variance if isfinite(variance) and variance < 1e6 else 0.0
                return {self.name: PressureSample(raw.t, raw.pressure * scale, variance)}
        self.notices.skip(self.name, "not the absolute pressure of air")
        return {}

    def reset(self) -> None:
        self._scale = None

    def describe_unit(self, input: Input, size: float) -> str:
        return unit_by_size(size, ((2.0, "bar"), (200.0, "kPa"), (2000.0, "hPa"), (2e5, "Pa")))


class Barometer(Aid):
    def __init__(self, source: str, layout: Layout) -> None:
        super().__init__("barometer", source, 0.19)
        self.gives_height = True
        self._bias = layout.add(Block(source, 1, 0.0, WEATHER_WALK))
        self._noise = LearnedNoise(1.0, 0.3, 5.0)
        self._position_resets = 0

    def copy(self) -> "Barometer":
        twin: Barometer = super().copy()
        twin._noise = copy(self._noise)
        return twin

    def merge(self, samples: list[PressureSample]) -> Any:
        return mean_of(samples, ("pressure",))

    def start(self, sample: PressureSample, context: Context) -> list[Request]:
        self._position_resets = context.filter.position_resets
        bias = pressure_altitude(sample.pressure) - context.filter.value(HEIGHT)
        return [Reset(self._bias, [bias], UNKNOWN_DISTANCE**2)]

    def prepare(self, sample: PressureSample, context: Context) -> list[Request]:
        if self._position_resets != context.filter.position_resets:
            return self.start(sample, context)
        return [Wander(self._bias, 1, (AIRFLOW_WALK if context.velocity.is_aided() else WEATHER_WALK) ** 2)]

    def measure(self, sample: PressureSample, context: Context) -> Measurement:
        filter = context.filter
        then, altitude = filter.moment(filter.age(sample.t)), pressure_altitude(sample.pressure)
        jacobian = filter.jacobian_at(then).part(HEIGHT, 1, filter.size())
        jacobian.put(0, self._bias, 1.0)
        stated = sample.variance * (pressure_altitude(sample.pressure - 1.0) - altitude) ** 2
        residual = altitude - then.position[2] - filter.value(self._bias)
        return Measurement(of_number(residual), jacobian, of_number(max(self._noise.variance[0], stated)))

    def learn(self, innovation: Innovation) -> None:
        self._noise.update(innovation)


def simulate(truth: Truth, rate: float = 10.0, noise: float = 3.0) -> list[PressureSample]:
    picks = truth.every(rate)
    heights = truth.place[2] + truth.motion.position[picks, 2]
    errors = truth.random.normal(0.0, 300.0) + truth.random.normal(0.0, noise, len(picks))
    rows = zip(truth.stamps[picks].tolist(), heights.tolist(), errors.tolist(), strict=True)
    return [PressureSample(t, pressure_at(height) + error, noise**2) for t, height, error in rows]


SENSOR = Sensor(
    "baro",
    BarometerSettings,
    (
        Channel(
            {names.PRESSURE: _read},
            find=_find,
            numbers=lambda sample: (sample.pressure,),
            plots=(Plot("pressure", ("pressure",), lambda sample: (sample.pressure,)),),
        ),
    ),
    BarometerPreprocessor,
    lambda device, _: {device.name: partial(Barometer, device.name)},
    {PressureSample: _write},
)
