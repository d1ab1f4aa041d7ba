"""Simulated ground vehicles and boats."""

from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.truth import Trajectory, Truth
from attitude_fusion.sensors.wheels import simulation as wheels
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import ramp, sample_times

from support.flying import ONE_IMU, seconds

RTK = GpsModel(position_wander=(0.01, 0.01, 0.02), position_noise=0.02)


def drive(duration, speed, turn_rate=lambda t: 0.0 * t, crab=lambda t: 0.0 * t, first_yaw=2.0):
    """On level ground. `crab` is the angle from the nose to the direction of travel."""
    t = sample_times(duration, 50.0)
    yaw = first_yaw + cumulative_trapezoid(turn_rate(t), t, initial=0.0)
    course = yaw + crab(t)
    velocity = speed(t)[:, None] * np.column_stack([np.cos(course), np.sin(course), 0.0 * t])
    return Trajectory(t, Rotation.from_rotvec(np.outer(yaw, (0.0, 0.0, 1.0))), velocity)


def climbing(slope, speed, start):
    """A minute eastward. The ground begins to rise at the time `start`."""
    t = sample_times(60.0, 50.0)
    rotation = Rotation.from_rotvec(np.outer(slope * ramp(t, start, 2.0), (0.0, -1.0, 0.0)))
    return Trajectory(t, rotation, rotation.apply(np.outer(ramp(t, 5.0, 2.0), (speed, 0.0, 0.0))))


def vehicle(motion, seed=0, **sensors):
    return simulate(
        motion, seed, **{"imus": ONE_IMU, "gps": None, "compass": False, "barometer": False, **sensors}
    )


def on_wheels(motion, seed=0, scale=1.03, **sensors):
    scenario = vehicle(motion, seed, **sensors)
    samples = wheels.simulate(Truth(motion, np.random.default_rng([seed, 2])), scale)
    events = sorted([*scenario.events, *(("wheels", sample) for sample in samples)], key=lambda e: e[1].t)
    return replace(scenario, events=events, parameters={**scenario.parameters, "wheels.topic": "odom"})


def town_drive(duration, top_speed=8.0):
    """It stands for 5 s, and then weaves at a speed that keeps changing."""

    def under_way(t):
        return 0.5 - 0.5 * np.cos(np.pi * np.clip((t - 5.0) / 6.0, 0.0, 1.0))

    return drive(
        duration,
        lambda t: top_speed * under_way(t) * (0.8 + 0.2 * np.sin(0.3 * t)),
        lambda t: 0.2 * under_way(t) * np.sin(0.25 * t),
    )


def position_errors(flown, motion, aligned=False):
    solutions = [estimate.solution for estimate in flown.estimates]
    return level_errors(solutions, [solution.position for solution in solutions], motion, aligned)


def level_errors(stamped, positions, motion, aligned=False):
    """`aligned` takes them after the best turn and shift."""
    ours = np.array(positions)[:, :2] @ (1, 1j)
    truth = np.interp([seconds(each) for each in stamped], motion.t, motion.position[:, :2] @ (1, 1j))
    if aligned:
        ours, truth = ours - ours.mean(), truth - truth.mean()
        ours *= np.exp(1j * np.angle(np.vdot(ours, truth)))
    return abs(ours - truth)
