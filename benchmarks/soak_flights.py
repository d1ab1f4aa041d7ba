"""Simulated flights without end, each beginning in the state in which the last one landed."""

from collections.abc import Iterator, Sequence
from math import exp, sqrt

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from attitude_fusion.geometry import atmosphere
from attitude_fusion.geometry.scipy_rotation import quaternions_of
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.samples import SECOND, Sample
from attitude_fusion.sensors.barometer import PressureSample
from attitude_fusion.sensors.compass import simulation as compasses
from attitude_fusion.sensors.gps import simulation as receivers
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.truth import Trajectory, Truth
from attitude_fusion.simulation.imu import PAPER_IMUS, simulate_imu
from attitude_fusion.simulation.trajectory import flight

SORTIE = 360.0  # seconds
RATE = 25.0
BIAS_MEMORY = 3600.0  # seconds; a real bias wanders within bounds
HARD_IRON = (0.6e-6, -0.8e-6, 0.5e-6)
WEATHER = 200.0  # Pa

Piece = tuple[list[tuple[str, Sample]], Attitudes]


class _Placed(Trajectory):
    origin: Array = np.zeros(3)

    @property
    def position(self) -> Array:
        return np.asarray(super().position + self.origin)


class _LastingSensors(Truth):
    """Their errors carry over from one flight to the next."""

    def __init__(self, truth: Trajectory) -> None:
        super().__init__(truth, np.random.default_rng(0))
        self._fixed: dict[float, tuple[Array, Array]] = {}
        self._wanders: dict[object, Array] = {}

    def measure(self) -> Piece:
        fixes, velocities = receivers.simulate(self, GpsModel(), "base_link")
        fields = [
            s._replace(field=vector.add(s.field, HARD_IRON))
            for s in compasses.simulate(self, "base_link", 0.0)
        ]
        streams: dict[str, Sequence[Sample]]
        streams = {
            "imu": simulate_imu(self, PAPER_IMUS[0], "base_link"),
            "mag": fields,
            "baro": self._pressures(),
        }
        streams |= {"gps.fix": fixes, "gps.velocity": velocities}
        events = [(source, sample) for source, samples in streams.items() for sample in samples]
        truth = Attitudes(self.stamps / SECOND, quaternions_of(self.motion.rot_world_body))
        return sorted(events, key=lambda event: event[1].t), truth

    def take_off_again(self) -> None:
        t, rotation, velocity = last = self.motion
        turn = Rotation.from_euler("z", (rotation[-1] * rotation[0].inv()).as_euler("xyz")[2])
        self.motion = _Placed(t, turn * rotation, turn.apply(velocity))
        self.motion.origin = last.position[-1]
        self.stamps += round(SORTIE * SECOND)

    def _pressures(self, noise: float = 3.0) -> list[PressureSample]:
        picks = self.every(5.0)
        heights = self.place[2] + self.motion.position[picks, 2]
        return [
            PressureSample(t, atmosphere.pressure_at(h) + self.random.normal(WEATHER, noise), noise**2)
            for t, h in zip(self.stamps[picks].tolist(), heights.tolist(), strict=True)
        ]

    def corrupt(self, true: Array, noise: Array, bias: float, walk: float, scale: float) -> Array:
        normal = self.random.normal  # the size of the bias tells the gyro from the accelerometer
        offset, gain = self._fixed.setdefault(bias, (normal(0.0, bias, 3), normal(1.0, scale, 3)))
        drift = walk * sqrt(0.5 * BIAS_MEMORY) * self.wander(len(true), exp(-self.dt / BIAS_MEMORY), bias)
        return np.asarray(true * gain + offset + drift + normal(0.0, noise, true.shape))

    def wander(self, count: int, keep: float, key: object = "gps") -> Array:
        kicks = self.random.normal(0.0, sqrt(1.0 - keep * keep), (count, 3))
        before = self._wanders.get(key, self.random.normal(0.0, 1.0, (1, 3)))
        values, self._wanders[key] = lfilter([1.0], [1.0, -keep], kicks, axis=0, zi=before)
        return np.asarray(values)


def sorties(count: int) -> Iterator[Piece]:
    sensors = _LastingSensors(flight(SORTIE, RATE))
    for _ in range(count):
        yield sensors.measure()
        sensors.take_off_again()
