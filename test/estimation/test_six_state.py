"""The preset against equations 2 and 3 of Rhudy et al. (2012), in Euler angles and north-east-down."""

from dataclasses import replace

import numpy as np
from numpy import cos, sin, tan
from scipy.spatial.transform import Rotation

from attitude_fusion.geometry.earth import normal_gravity
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.truth import MORGANTOWN
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import Flown, seconds

NED_ENU = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
FRD_FLU = np.diag([1.0, -1.0, -1.0])
GRAVITY = normal_gravity(MORGANTOWN[0], MORGANTOWN[2])
RATE = 200.0  # the paper's first-order steps need to be short to be accurate


def input_matrix(x):
    phi, theta, psi = x[3:]
    matrix = np.zeros((6, 6))
    matrix[:3, :3] = Rotation.from_euler("ZYX", [psi, theta, phi]).as_matrix()
    matrix[3:, 3:] = [
        [1.0, sin(phi) * tan(theta), cos(phi) * tan(theta)],
        [0.0, cos(phi), -sin(phi)],
        [0.0, sin(phi) / cos(theta), cos(phi) / cos(theta)],
    ]
    return matrix


def equation_2(x, u):
    return x + (np.array([0, 0, GRAVITY, 0, 0, 0]) + input_matrix(x) @ u) / RATE


def paper_filter(events, first_euler):
    x, covariance = np.r_[np.zeros(3), first_euler], np.diag([1.0, 1.0, 1.0, 0.01, 0.01, 0.1])
    for source, sample in events:
        if source == "imu0":
            u = np.r_[FRD_FLU @ sample.accel, FRD_FLU @ sample.gyro]
            after, transition, gain = equation_2(x, u), np.eye(6), input_matrix(x) / RATE
            for angle in (3, 4, 5):
                transition[:, angle] = (equation_2(x + 1e-6 * np.eye(6)[angle], u) - after) / 1e-6
            noise = gain @ np.diag(sample.accel_variance + sample.gyro_variance) @ gain.T
            x, covariance = after, transition @ covariance @ transition.T + noise
            yield sample.t, x[3:], covariance[3:, 3:]
        elif source == "gps.velocity":
            gain = covariance[:, :3] @ np.linalg.inv(
                covariance[:3, :3] + np.reshape(sample.covariance, (3, 3))
            )
            x, covariance = x + gain @ (NED_ENU @ sample.velocity - x[:3]), covariance - gain @ covariance[:3]


def test_the_preset_is_the_papers_filter():
    imu = replace(
        PAPER_IMUS[0], gyro_bias=0, accel_bias=0, gyro_bias_walk=0, accel_bias_walk=0, scale_error=0
    )
    truth = flight(45.0, RATE)
    scenario = simulate(truth, imus=[imu], gps=GpsModel(delay=0.0), compass=False, barometer=False)
    ours = {
        e.t: e
        for e in Flown(scenario, {"filter.preset": "six_state", "filter.imu_delay": 0.5 / RATE}).estimates
    }
    first = Rotation.from_matrix(NED_ENU @ truth.rot_world_body[0].as_matrix() @ FRD_FLU).as_euler("ZYX")[
        ::-1
    ]
    differences, ratios = [], []
    for t, euler, covariance in paper_filter(scenario.events, first):
        if seconds(ours[t]) > 25.0:
            theirs = Rotation.from_matrix(
                NED_ENU @ Rotation.from_euler("ZYX", euler[::-1]).as_matrix() @ FRD_FLU
            )
            differences.append(
                (Rotation.from_quat(np.roll(ours[t].rot_world_body, -1)) * theirs.inv()).magnitude()
            )
            ratios.append(np.sqrt(np.trace(ours[t].solution.covariance[:3, :3]) / np.trace(covariance)))
    assert np.degrees(np.sqrt(np.mean(np.square(differences)))) < 0.1
    assert 0.85 < np.mean(ratios) < 1.15
    assert not any(ours[t].solution.gyro_bias + ours[t].solution.accel_bias)
