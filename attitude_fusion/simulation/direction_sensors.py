"""A testbed that turns in place, with four GPS antennas, the receiver's own attitude and a sun sensor."""

from dataclasses import replace
from math import radians

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_fusion.kernel import quaternion
from attitude_fusion.samples import SECOND, Sample
from attitude_fusion.sensors import carrier_phase, external_attitude, sun
from attitude_fusion.sensors.truth import MORGANTOWN, START, Trajectory
from attitude_fusion.simulation.scenario import Scenario
from attitude_fusion.simulation.trajectory import ramp, sample_times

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
    events: list[tuple[str, Sample]] = []
    for index in range(1, len(truth.t), round(1.0 / (RATE * (truth.t[1] - truth.t[0])))):
        t, rotation = (
            START + round((truth.t[index] - truth.t[0]) * 1e3) * (SECOND // 1000),
            tuple(truth.rot_world_body[index].tolist()),
        )
        to_world = quaternion.to_matrix(rotation)
        errors = random.normal(0.0, PHASE_NOISE, (satellites, 3))
        cycles += (random.random(cycles.shape) < 0.002) * random.integers(-3, 4, cycles.shape)  # slips
        arms = BASELINES @ to_world.T
        events += [
            (
                "phase",
                carrier_phase.simulate(
                    t, sights, arms, errors + line_bias + WAVELENGTH * cycles, PHASE_NOISE
                ),
            ),
            ("external", external_attitude.simulate(t, rotation, sights, arms, errors + missed)),
            ("sun", sun.simulate(t, rotation, MORGANTOWN, random.normal(0.0, SUN_NOISE, 3))),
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
