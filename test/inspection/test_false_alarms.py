"""Sound sensors get no finding, however the vehicle moves. The vehicles are simulated."""

from dataclasses import replace

import numpy as np
import pytest

import attitude_fusion
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import Harm
from attitude_fusion.recordings.opening import open_recording
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.status import Level

from support import manoeuvres
from support.driving import on_wheels, vehicle
from support.flying import turning_in_place
from support.inspecting import inspected_live
from support.shared import SHARED, shared
from support.simulated import InMemory

MOTIONS = {
    "a level turn": lambda: manoeuvres.banking(30, 8),
    "a steep loiter": lambda: manoeuvres.banking(60, 2, lead=-1.0),
    "a fast steep turn": lambda: manoeuvres.banking(60, 1, speed=80.0, lead=-1.0),
    "banks of 70° to each side": lambda: manoeuvres.banking(0, 70),
    "a motorbike": lambda: manoeuvres.banking(0, 40, speed=12.0, period=10.0),
    "a multirotor that leans": manoeuvres.leaning,
    "a nose that turns half as far": lambda: manoeuvres.yawing(0.5),
    "a nose that turns the other way": lambda: manoeuvres.yawing(-1.0),
    "strafing": manoeuvres.strafing,
    "reversing": manoeuvres.reversing,
}
SENSORS = {
    "alone": {},
    "compass": {"compass": True},
    "gps": {"gps": GpsModel()},
    "both": {"gps": GpsModel(), "compass": True},
}
# Its compass really has reversed axes.
FAULTY = {"gps_plane"}


def findings(recording):
    return list(Plan(recording, Configuration()).notices.harms)


@pytest.mark.parametrize("sensors", SENSORS)
@pytest.mark.parametrize("motion", MOTIONS)
def test_a_sound_vehicle(motion, sensors):
    assert findings(InMemory(vehicle(MOTIONS[motion](), **SENSORS[sensors]).messages())) == []


@pytest.mark.parametrize("motion", ["a motorbike", "a nose that turns half as far", "strafing", "reversing"])
def test_a_sound_vehicle_with_wheels_and_no_stated_mount(motion):
    assert findings(InMemory(replace(on_wheels(MOTIONS[motion]()), mounts=[]).messages())) == []


@pytest.mark.parametrize("motion", ["a level turn", "a steep loiter", "a nose that turns half as far"])
def test_live(motion):
    scenario = vehicle(MOTIONS[motion](), **SENSORS["both"])
    status, pipeline = inspected_live(scenario)
    assert status.level is Level.OK and pipeline.notices.harm is Harm.NONE


@pytest.mark.parametrize("axis", range(3))
def test_one_spike_in_a_short_table(axis):
    motion = turning_in_place(10.0, lambda t: (0.2 * np.sin(t), 0.2 * np.sin(0.7 * t), 0.3 * t), 100.0)
    samples = [sample for source, sample in vehicle(motion).events if source == "imu0"]
    gyro, accel = (np.array([getattr(sample, half) for sample in samples]) for half in ("gyro", "accel"))
    gyro[400, axis] = np.radians(2000.0)
    assert "taken as" not in " ".join(attitude_fusion.fuse(gyro, accel, rate=100.0).notices)


@pytest.mark.parametrize("folder", ["recordings", "robots"])
def test_the_real_recordings(folder):
    shared(folder)
    for path in sorted({file.parent for file in SHARED.glob(f"{folder}/*/reference*.csv")}):
        with open_recording(path) as recording:
            assert bool(findings(recording)) == (path.name in FAULTY), path.name
