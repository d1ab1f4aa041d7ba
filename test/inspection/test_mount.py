from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import attitude_fusion
from attitude_fusion.kernel import quaternion
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.recordings.bags.writer import write_bag

from support.driving import drive, on_wheels
from support.flying import altered
from support.shared import shared

QUARTER = np.pi / 2


@cache
def errands():
    return on_wheels(drive(40.0, lambda t: 1.0 - np.cos(0.5 * t), lambda t: 0.3 * np.sin(0.3 * t)))


def replayed(folder, mount, parameters=None):
    back = quaternion.inverse(quaternion.from_euler(*mount))
    turned = altered(
        errands(),
        "imu0",
        lambda s: s._replace(gyro=quaternion.rotate(back, s.gyro), accel=quaternion.rotate(back, s.accel)),
    )
    write_bag(folder / "bag", replace(turned, mounts=[]).messages())
    return attitude_fusion.replay(folder / "bag", parameters)


@pytest.mark.parametrize(
    "mount", [(0, 0, QUARTER), (np.pi, 0, 0), (QUARTER, 0, -QUARTER), (0, QUARTER, QUARTER)]
)
def test_gravity_and_the_wheels_give_the_mount(tmp_path, mount):
    result = replayed(tmp_path, mount)
    assert "'imu0.rotation' is taken as" in result.notices[0]
    assert np.degrees(abs(result.euler[500:, :2])).max() < 1.5


@pytest.mark.parametrize(
    ("mount", "parameters"),
    [((0, 0, 0), {}), ((0, 0, 0.8), {}), ((np.pi, 0, 0), {"imu0.rotation": [0, 0, 0]})],
)
def test_a_sound_an_unclear_and_a_stated_mount_are_left_alone(tmp_path, mount, parameters):
    assert "is taken as [" not in " ".join(replayed(tmp_path, mount, parameters).notices)


def test_backwards_may_be_the_wheels_fault(tmp_path):
    assert "wheels that count backwards" in replayed(tmp_path, (0, 0, np.pi)).notices[0]


def test_a_real_rover_points_along_its_track():
    path = shared("driver_bags/husky.bag")
    result = attitude_fusion.replay(path)
    assert "[1.570796, 0.0, -1.570796]" in result.notices[0]  # as robot_localization's tests give it
    with Bag(path) as bag:
        t, north, east = np.array([fix[:3] for _, _, fix in bag.messages(["/fix"])]).T
    step = (east[8:] - east[:-8]) * np.cos(np.radians(north[0])) + 1j * (north[8:] - north[:-8])
    yaw = np.unwrap(result.euler[:, 2])
    error = np.angle(step * np.exp(-1j * np.interp((t[8:] + t[:-8]) / 2e9, result.t, yaw)))[150:]
    assert np.degrees(np.median(abs(error))) < 11.0  # the course itself scatters by 8.5°
    assert np.degrees(abs(np.diff(yaw[1800:]))).max() < 2.0
