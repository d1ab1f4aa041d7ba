"""An IMU that does not point ahead, and one that does."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attitude_fusion.estimation.aiding.body_velocity import AXLE, MOUNT_YAW_SD
from attitude_fusion.estimation.mount_yaw import widened_prior
from attitude_fusion.kernel.layout import YAW
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.simulation.trajectory import ramp

from support.driving import drive, on_wheels
from support.flying import Flown


def driven(degrees):
    road = drive(60.0, lambda t: 12.0 * ramp(t, 6.0, 14.0))
    askew = road.rot_world_body * Rotation.from_euler("z", degrees, degrees=True)
    return Flown(on_wheels(road._replace(rot_world_body=askew), gps=GpsModel()))


def test_an_imu_that_is_askew_gives_its_own_heading():
    assert driven(-12.0).score(40.0).heading < 1.3


@pytest.mark.parametrize("degrees", [0.0, 8.0])
def test_only_a_mount_beyond_its_prior_is_doubted_and_the_course_stays_known(degrees):
    filter = driven(degrees).pipeline.estimator.navigators()[0].filter
    both = np.ix_(*[[YAW, filter.layout.place_of(AXLE)]] * 2)
    before = filter.covariance[both]
    added = widened_prior(filter, MOUNT_YAW_SD**2) - MOUNT_YAW_SD**2
    assert (added > 0.0) == bool(degrees)
    assert filter.covariance[both] == pytest.approx(before + added * np.array([[1.0, -1.0], [-1.0, 1.0]]))
