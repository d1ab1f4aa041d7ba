"""Simulated flights without end, each beginning in the state in which the last one landed."""

from collections.abc import Iterator, Sequence
from math import exp, sqrt

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from attitude_fusion.geometry import atmosphere, vector
from attitude_fusion.geometry.scipy_rotation import quaternions_of
from attitude_fusion.geometry.types import Array
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.samples import SECOND, PressureSample, RawSample
from attitude_fusion.simulation.sensors import PAPER_IMUS, GpsModel, Sensors
from attitude_fusion.simulation.trajectory import Trajectory, flight

SORTIE = 360.0  # seconds
RATE = 25.0
BIAS_MEMORY = 3600.0  # seconds; a real bias wanders within bounds
HARD_IRON = (0.6e-6, -0.8e-6, 0.5e-6)
WEATHER = 200.0  # Pa

Piece = tuple[list[tuple[str, RawSample]], Attitudes]


class _Placed(Trajectory):
    origin: Array = np.zeros(3)

    @property
    def position(self) -> Array:
        return np.asarray(super().position + self.origin)


class _LastingSensors(Sensors):
    """Their errors carry over from one flight to the next."""

    def __init__(self, truth: Trajectory) -> None:
        super().__init__(truth, np.random.default_rng(0))
        self._fixed: dict[float, tuple[Array, Array]] = {}
        self._wanders: dict[object, Array] = {}

    def measure(self) -> Piece:
        fixes, velocities = self.gps(GpsModel(), "base_link")
        fields = [s._replace(field=vector.add(s.field, HARD_IRON)) for s in self.compass("base_link", 0.0)]
        streams: dict[str, Sequence[RawSample]]
        streams = {"imu": self.imu(PAPER_IMUS[0], "base_link"), "mag": fields, "baro": self._pressures()}
        streams |= {"gps.fix": fixes, "gps.velocity": velocities}
        events = [(source, sample) for source, samples in streams.items() for sample in samples]
        truth = Attitudes(self._stamps / SECOND, quaternions_of(self._truth.rot_world_body))
        return sorted(events, key=lambda event: event[1].t), truth

    def take_off_again(self) -> None:
        t, rotation, velocity = last = self._truth
        turn = Rotation.from_euler("z", (rotation[-1] * rotation[0].inv()).as_euler("xyz")[2])
        self._truth = _Placed(t, turn * rotation, turn.apply(velocity))
        self._truth.origin = last.position[-1]
        self._stamps += round(SORTIE * SECOND)

    def _pressures(self, noise: float = 3.0) -> list[PressureSample]:
        picks = self._every(5.0)
        heights = self._place[2] + self._truth.position[picks, 2]
        return [
            PressureSample(t, atmosphere.pressure_at(h) + self._random.normal(WEATHER, noise), noise**2)
            for t, h in zip(self._stamps[picks].tolist(), heights.tolist(), strict=True)
        ]

    def _corrupt(self, true: Array, noise: Array, bias: float, walk: float, scale: float) -> Array:
        normal = self._random.normal  # the size of the bias tells the gyro from the accelerometer
        offset, gain = self._fixed.setdefault(bias, (normal(0.0, bias, 3), normal(1.0, scale, 3)))
        drift = walk * sqrt(0.5 * BIAS_MEMORY) * self._wander(len(true), exp(-self._dt / BIAS_MEMORY), bias)
        return np.asarray(true * gain + offset + drift + normal(0.0, noise, true.shape))

    def _wander(self, count: int, keep: float, key: object = "gps") -> Array:
        kicks = self._random.normal(0.0, sqrt(1.0 - keep * keep), (count, 3))
        before = self._wanders.get(key, self._random.normal(0.0, 1.0, (1, 3)))
        values, self._wanders[key] = lfilter([1.0], [1.0, -keep], kicks, axis=0, zi=before)
        return np.asarray(values)


def sorties(count: int) -> Iterator[Piece]:
    sensors = _LastingSensors(flight(SORTIE, RATE))
    for _ in range(count):
        yield sensors.measure()
        sensors.take_off_again()
