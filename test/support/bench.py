"""Simulated calibration sessions, with known sensor errors."""

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_fusion.simulation.trajectory import ramp

RATE = 100.0
GRAVITY = 9.80665
EARTH = np.array([2e-6, 20e-6, -44e-6])
OFFSET = np.array([0.3, -0.2, 0.4])
SYMMETRIC = np.array([[1.03, 0.01, -0.02], [0.01, 0.97, 0.015], [-0.02, 0.015, 1.01]])
GENERAL = SYMMETRIC + np.array([[0, 0.01, 0], [0, 0, 0], [0.02, 0, 0]])
FACES = Rotation.from_euler("xy", [(0, 0), (90, 0), (180, 0), (-90, 0), (0, 90), (0, -90)], degrees=True)


def session(turns, first=None):
    """Two seconds of rest around each turn, a rotation vector in the body. Times, rates and forces."""
    pose, progress = Rotation.identity() if first is None else first, ramp(np.arange(201) / RATE, 0.0, 2.0)
    rates, poses = [np.zeros((200, 3))], [np.tile(pose.as_quat(), (200, 1))]
    for turn in turns:
        path = pose * Rotation.from_rotvec(np.outer(progress[1:], turn))
        pose = path[-1]
        rates += [np.outer(np.diff(progress) * RATE, turn), np.zeros((200, 3))]
        poses += [path.as_quat(), np.tile(pose.as_quat(), (200, 1))]
    rates = np.concatenate(rates)
    return (
        np.arange(len(rates)) / RATE,
        rates,
        Rotation.from_quat(np.concatenate(poses)).inv().apply([0, 0, GRAVITY]),
    )


def visiting(poses):
    return session((poses[:-1].inv() * poses[1:]).as_rotvec(), poses[0])


def distorted(true, matrix, offset, noise, seed=0):
    return (
        true @ np.linalg.inv(matrix).T + offset + np.random.default_rng(seed).normal(0.0, noise, true.shape)
    )


def assert_recovers(fit, largest_sd=None, **truth):
    """Within four of its own standard deviations, which must themselves be small."""
    for name, true in truth.items():
        assert (abs(fit.values[name] - true) <= 4.0 * fit.sd[name] + 1e-12).all(), f"{name}\n{fit}"
        assert np.max(fit.sd[name]) < (largest_sd or 0.02) * np.max(np.abs(true)), f"{name}\n{fit}"
