"""Ordinary motions that break a filter's usual assumptions."""

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_fusion.sensors.truth import Trajectory
from attitude_fusion.simulation.trajectory import coordinated, ramp, sample_times

from support import manoeuvres
from support.driving import drive
from support.flying import turning_in_place

DURATION = 60.0


def town():
    return drive(
        DURATION,
        lambda t: (9.0 + 2.0 * np.sin(0.3 * t)) * ramp(t, 6.0, 10.0),
        lambda t: 0.2 * np.sin(0.35 * t) * ramp(t, 10.0, 4.0),
    )


def start_in_a_bend():
    return drive(DURATION, lambda t: 10.0 + np.sin(0.3 * t), lambda t: 0.25 * np.cos(0.3 * t))


def creeping():
    return drive(DURATION, lambda t: 0.1 * ramp(t, 6.0, 2.0), lambda t: 0.03 * np.sin(0.2 * t) * (t > 6.0))


def take_off():
    t = sample_times(DURATION, 50.0)
    bank, climb = 0.4 * ramp(t, 30.0, 4.0), 0.12 * ramp(t, 16.0, 3.0)
    return coordinated(t, 22.0 * ramp(t, 6.0, 10.0), bank, climb)


def gentle_rocking():
    return turning_in_place(DURATION, lambda t: (0.02 * np.sin(0.6 * t), 0.01 * np.sin(0.4 * t), 0.0))


def slow_descent():
    t = sample_times(DURATION, 50.0)
    return Trajectory(t, Rotation.identity(len(t)), np.outer(ramp(t, 8.0, 4.0), (0.0, 0.0, -0.3)))


def moving_deck():
    t = sample_times(DURATION, 50.0)
    angles = np.column_stack([0.1 * np.sin(0.8 * t), 0.04 * np.sin(1.1 * t), 0.05 * np.sin(0.2 * t)])
    velocity = np.column_stack([4.0 + 0.2 * np.sin(1.1 * t), 0.3 * np.cos(0.8 * t), 0.5 * np.sin(0.9 * t)])
    return Trajectory(t, Rotation.from_euler("xyz", angles), velocity)


MOTIONS = [
    town,
    start_in_a_bend,
    creeping,
    take_off,
    gentle_rocking,
    slow_descent,
    moving_deck,
    manoeuvres.reversing,
    manoeuvres.leaning,
]
