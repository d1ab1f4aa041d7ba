"""With GPS and no wheels, the filter finds out by itself whether the vehicle travels the way it points."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.truth import Trajectory
from attitude_fusion.simulation.trajectory import pulse, ramp

from support.driving import drive, vehicle
from support.flying import Flown

OFF = {"filter.no_sideslip": False}


def bends(t):
    return 0.15 * (pulse(t, 12.0, 20.0, 2.0) - pulse(t, 24.0, 32.0, 2.0))


def test_a_car_on_a_straight_road_gets_its_heading_from_its_course():
    road = vehicle(drive(20.0, lambda t: 15.0 + 0.0 * t), gps=GpsModel())
    assert Flown(road).score(10.0).heading < 2.0
    assert Flown(road, OFF).score(10.0).heading > 30.0


@pytest.mark.parametrize("compass", [False, True])
def test_a_boat_that_crabs_loses_nothing(compass):
    motion = drive(60.0, lambda t: 5.0 * ramp(t, 3.0, 4.0), bends, lambda t: 0.4 * ramp(t, 36.0, 6.0))
    boat = vehicle(motion, gps=GpsModel(), compass=compass)
    result = Flown(boat)
    assert result.score(45.0).heading < Flown(boat, OFF).score(45.0).heading + 1.0
    assert "no sideslip" not in result.aids or not result.aids["no sideslip"].active


@pytest.mark.parametrize("current", [(0.4, 0.0, 0.0), (0.0, 0.4, 0.0), (-0.3, -0.3, 0.0)])
def test_a_rocking_boat_in_a_current_is_honest_about_its_heading(current):
    way = drive(90.0, lambda t: 3.0 * ramp(t, 5.0, 4.0), lambda t: 0.1 * pulse(t, 15.0, 40.0, 4.0))
    waves = np.column_stack([0.07 * np.sin(1.3 * way.t), 0.03 * np.sin(1.7 * way.t), 0.0 * way.t])
    boat = Trajectory(way.t, way.rot_world_body * Rotation.from_rotvec(waves), way.velocity + current)
    result = Flown(vehicle(boat, gps=GpsModel()))
    assert result.last.solution.heading is YawReference.TRUE and result.outside("heading") == 0.0


def test_what_flies_sideways_loses_nothing():
    motion = drive(40.0, lambda t: 6.0 * ramp(t, 3.0, 3.0), crab=lambda t: 1.0 + np.sin(0.4 * t))
    drone = vehicle(motion, gps=GpsModel())
    assert Flown(drone).score(15.0).total < 1.03 * Flown(drone, OFF).score(15.0).total
