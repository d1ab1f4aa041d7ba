"""Simulated ground vehicles and boats."""

from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from attitude_fusion.sensors import wheels
from attitude_fusion.sensors.truth import Trajectory, Truth
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import sample_times

from support.flying import ONE_IMU


def drive(duration, speed, turn_rate=lambda t: 0.0 * t, crab=lambda t: 0.0 * t, first_yaw=2.0):
    """On level ground. `crab` is the angle from the nose to the direction of travel."""
    t = sample_times(duration, 50.0)
    yaw = first_yaw + cumulative_trapezoid(turn_rate(t), t, initial=0.0)
    course = yaw + crab(t)
    velocity = speed(t)[:, None] * np.column_stack([np.cos(course), np.sin(course), 0.0 * t])
    return Trajectory(t, Rotation.from_rotvec(np.outer(yaw, (0.0, 0.0, 1.0))), velocity)


def vehicle(motion, seed=0, **sensors):
    return simulate(
        motion, seed, **{"imus": ONE_IMU, "gps": None, "compass": False, "barometer": False, **sensors}
    )


def on_wheels(motion, seed=0, scale=1.03, **sensors):
    scenario = vehicle(motion, seed, **sensors)
    samples = wheels.simulate(Truth(motion, np.random.default_rng([seed, 2])), scale)
    events = sorted([*scenario.events, *(("wheels", sample) for sample in samples)], key=lambda e: e[1].t)
    return replace(scenario, events=events, parameters={**scenario.parameters, "wheels.topic": "odom"})
