"""Makes each input file that the manual's commands name."""

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_fusion.recordings.bags.writer import write_bag
from attitude_fusion.recordings.tables.attitude_csv import write_attitudes
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.bench import OFFSET, SYMMETRIC, distorted, visiting
from support.flight_logs import ulog
from support.flying import ONE_IMU, at_rest, turning_in_place

FLIGHT = flight(32.0)


def bag_of(truth, **sensors):
    return lambda path: write_bag(path, simulate(truth, imus=ONE_IMU, **sensors).messages())


def table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")


def poses(path):
    t, gyro, accel = visiting(Rotation.random(16, random_state=1))
    gyro, accel = distorted(gyro, SYMMETRIC, 0.01, 1e-3), distorted(accel, SYMMETRIC, OFFSET, 0.01)
    table(path, "t,gx,gy,gz,ax,ay,az", t, gyro, accel)


def counts(path):
    noise = np.random.default_rng(0).normal(0.0, 8.0, (3000, 6)).round()
    table(path, "t,gx,gy,gz,ax,ay,az", np.arange(3000) / 100, noise + np.array([0, 0, 0, 0, 0, -16384]))


def turntable(path):
    random = np.random.default_rng(0)
    sun = random.normal(size=(600, 3)) + np.array([0.0, 0.0, 1.5])
    sun /= np.linalg.norm(sun, axis=1, keepdims=True)
    axes = np.array([[0.6, 0, 0.8], [-0.6, 0, 0.8], [0, 0.6, 0.8], [0, -0.6, 0.8]])
    cells = 1000.0 * (sun @ axes.T).clip(min=0.0) + random.normal(size=(600, 4))
    table(path, "cell0,cell1,cell2,cell3,sun_x,sun_y,sun_z", cells, sun)


INPUTS = {
    "my_bag": bag_of(FLIGHT),
    "flight_bag": bag_of(flight(5.0)),
    "truth.csv": lambda path: write_attitudes(path, simulate(FLIGHT, imus=ONE_IMU).truth),
    "rest_bag": bag_of(at_rest(60.0), gps=None),
    "tumble_bag": bag_of(turning_in_place(60.0, lambda t: (1.1 * t, 0.43 * t, 0.27 * t)), gps=None),
    "poses.csv": poses,
    "log.csv": counts,
    "rest.csv": counts,
    "turntable.csv": turntable,
    "flight.ulg": lambda path: path.write_bytes(ulog()),
}
