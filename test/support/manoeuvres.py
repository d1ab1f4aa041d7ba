"""Sound vehicles whose motion breaks what the inspection's witnesses assume."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.sensors.truth import Trajectory
from attitude_fusion.simulation.trajectory import coordinated, ramp, sample_times

from support.driving import drive

DURATION = 60.0


def banking(degrees, swing, speed=25.0, period=20.0, lead=4.0):
    """The bank swings about its mean. After `lead` seconds it is all established."""
    t = sample_times(DURATION, 50.0)
    onset = ramp(t, lead - 4.0, 4.0)
    bank = np.radians(degrees + swing * np.sin(2.0 * np.pi * t / period)) * onset
    return coordinated(t, speed + 0.0 * t, bank, 0.0 * t)


def leaning():
    """A multirotor, whose thrust is along its z, circles one way and the other with its nose fixed."""
    t = sample_times(DURATION, 50.0)
    course = cumulative_trapezoid(0.6 * np.sin(0.25 * t), t, initial=0.0)
    velocity = (10.0 * ramp(t, 2.0, 6.0))[:, None] * np.column_stack(
        [np.cos(course), np.sin(course), 0.0 * t]
    )
    thrust = np.gradient(velocity, t, axis=0) + np.array([0.0, 0.0, STANDARD_GRAVITY])
    roll, pitch = np.arctan2(-thrust[:, 1], np.hypot(*thrust.T[::2])), np.arctan2(*thrust.T[::2])
    return Trajectory(t, Rotation.from_euler("xy", np.column_stack([roll, pitch])), velocity)


def yawing(share):
    """The nose turns by this share of what the track does."""

    def course(t):
        return 1.5 * (1.0 - np.cos(0.25 * t))

    return drive(
        DURATION,
        lambda t: 2.0 * ramp(t, 2.0, 3.0),
        lambda t: share * np.gradient(course(t), t),
        lambda t: (1.0 - share) * course(t),
    )


def strafing():
    return drive(
        DURATION,
        lambda t: 1.5 * (1.0 - np.cos(0.5 * t)),
        lambda t: 0.3 * np.sin(0.3 * t),
        lambda t: 0.5 * np.pi + 0.0 * t,
    )


def reversing():
    return drive(DURATION, lambda t: -1.5 * (1.0 - np.cos(0.5 * t)), lambda t: 0.3 * np.sin(0.3 * t))
