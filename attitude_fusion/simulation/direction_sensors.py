"""A testbed that turns in place, with four GPS antennas, the receiver's own attitude and a sun sensor."""

from dataclasses import replace
from math import radians

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.sun import sun_direction
from attitude_fusion.geometry.types import Array
from attitude_fusion.samples import SECOND, Orientation, PhaseSample, RawSample, VectorSample
from attitude_fusion.simulation.scenario import Scenario
from attitude_fusion.simulation.sensors import MORGANTOWN, START
from attitude_fusion.simulation.trajectory import Trajectory, ramp, sample_times

WAVELENGTH = 0.190293673
BASELINES = np.array([[0.8, 0.0, 0.0], [0.4, 0.7, 0.0], [0.4, -0.5, 0.1]])
SKY = np.radians([(20, 65), (140, 35), (260, 30), (80, 20), (320, 45)])  # bearing and height
PHASE_NOISE = 0.0059  # metres
LINE_BIAS_LEFT = 0.002  # metres that the receiver's own calibration misses
SUN_NOISE = radians(0.3)
RATE = 5.0


def testbed(duration: float, rate: float = 50.0) -> Trajectory:
    t = sample_times(duration, rate)
    angles = ramp(t, 5.0, 5.0)[:, None] * np.column_stack(
        [0.3 * np.sin(0.21 * t), 0.25 * np.sin(0.13 * t), 1.5 * np.sin(0.07 * t)]
    )
    return Trajectory(
        t, Rotation.from_euler("xyz", angles + np.array([0.0, 0.0, 2.0])), np.zeros((len(t), 3))
    )


def with_direction_sensors(scenario: Scenario, seed: int = 0, satellites: int = 5) -> Scenario:
    """Adds the sources `phase`, `external` and `sun`, and the parameters that switch them on."""
    random, truth = np.random.default_rng([seed, 1]), scenario.truth
    bearing, height = SKY[:satellites].T
    sights = np.column_stack(
        [np.cos(height) * np.sin(bearing), np.cos(height) * np.cos(bearing), np.sin(height)]
    )
    line_bias, missed = random.uniform(0.0, WAVELENGTH, 3), random.choice([-1.0, 1.0], 3) * LINE_BIAS_LEFT
    cycles = random.integers(-50, 50, (satellites, 3))
    events: list[tuple[str, RawSample]] = []
    for index in range(1, len(truth.t), round(1.0 / (RATE * (truth.t[1] - truth.t[0])))):
        t, rotation = (
            START + round((truth.t[index] - truth.t[0]) * 1e3) * (SECOND // 1000),
            tuple(truth.rot_world_body[index].tolist()),
        )
        to_world = quaternion.to_matrix(rotation)
        errors = random.normal(0.0, PHASE_NOISE, (satellites, 3))
        cycles += (random.random(cycles.shape) < 0.002) * random.integers(-3, 4, cycles.shape)  # slips
        ranges = sights @ to_world @ BASELINES.T + errors + line_bias + WAVELENGTH * cycles
        rows = tuple(
            (s, b, *sights[s].tolist(), float(ranges[s, b]), PHASE_NOISE)
            for s in range(satellites)
            for b in range(3)
        )
        solved = quaternion.turned(rotation, _receiver_error(sights, to_world, errors + missed))
        sun = to_world.T @ sun_direction(*MORGANTOWN[:2], t) + random.normal(0.0, SUN_NOISE, 3)
        events += [
            ("phase", PhaseSample(t, rows)),
            ("external", Orientation(t, solved)),
            ("sun", VectorSample(t, vector.of(sun))),
        ]
    parameters = {
        "phase.topic": "gps/phase",
        "phase.baselines": BASELINES.ravel().tolist(),
        "external.topic": "gps/attitude",
        "external.sd": radians(0.3),
        "sun.topic": "sun/vector",
        "sun.sd": SUN_NOISE,
    }
    merged = sorted([*scenario.events, *events], key=lambda event: event[1].t)
    return replace(scenario, events=merged, parameters={**scenario.parameters, **parameters})


def _receiver_error(sights: Array, to_world: Array, errors: Array) -> tuple[float, float, float]:
    """What a least-squares attitude from one epoch's phases makes of their errors."""
    slopes = np.cross((BASELINES @ to_world.T)[None], sights[:, None]).reshape(-1, 3)
    return vector.of(np.linalg.lstsq(slopes, errors.ravel(), rcond=None)[0])
