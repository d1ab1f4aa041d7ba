import numpy as np
import pytest

import attitude_fusion
from attitude_fusion import AttitudeFilter, InputError, replay
from attitude_fusion.cli import main
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import ONE_IMU
from support.shared import ROOT


def test_the_public_names_are_few_and_documented():
    page = (ROOT / "docs/python-api.md").read_text()
    assert all(name in page and getattr(attitude_fusion, name) for name in attitude_fusion.__all__)


def test_feeding_every_sensor():
    truth, fusion = flight(30.0), AttitudeFilter()
    assert fusion.attitude is None
    for source, sample in simulate(truth, imus=ONE_IMU).events:
        add, fields = {
            "imu0": (fusion.add_imu, 3),
            "mag": (fusion.add_magnetic_field, 2),
            "gps.fix": (fusion.add_gps_fix, 4),
            "gps.velocity": (fusion.add_gps_velocity, 2),
            "baro": (fusion.add_pressure, 2),
        }[source]
        add(
            sample.t / 1e9, *list(sample.fields().values() if hasattr(sample, "fields") else sample)[1:fields]
        )
    assert fusion.attitude.euler == pytest.approx(truth.rot_world_body[-1].as_euler("xyz"), abs=0.025)
    assert fusion.attitude.yaw_reference == "true"


def test_replay_gives_what_the_command_writes(short_bag, tmp_path):
    assert main(["replay", str(short_bag), "--method", "3", "--out", str(tmp_path / "x.csv")]) == 0
    table, result = (
        np.loadtxt(tmp_path / "x.csv", delimiter=",", skiprows=1),
        replay(short_bag, {"method": 3}),
    )
    assert result.quaternion == pytest.approx(table[:, 1:5], abs=1e-8)
    assert np.degrees(result.euler) == pytest.approx(table[:, 5:8], abs=1e-4)


def test_bad_input():
    with pytest.raises(InputError, match="nearest valid name is 'method'"):
        AttitudeFilter({"metod": 2})
    with pytest.raises(InputError, match="a, b"):
        AttitudeFilter({"imus": ["a", "b"]}).add_imu(0.0, (0, 0, 0), (0, 0, 9.8))
    with pytest.raises(InputError, match="not three numbers"):
        AttitudeFilter().add_imu(0.0, (0, 0), (0, 0, 9.8))
