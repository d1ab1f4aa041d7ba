"""Tables as phones, spreadsheets and data sets lay them out."""

import numpy as np
import pytest

import attitude_fusion
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.recordings.opening import open_recording
from attitude_fusion.recordings.plan import Plan

ROLL, RANDOM = 0.3, np.random.default_rng(0)
T = np.arange(300)[:, None] / 100.0
GYRO, SHAKE = RANDOM.normal(0.0, 0.002, (300, 3)), RANDOM.normal(0.0, 0.02, (300, 3))
GRAVITY = np.tile((0.0, 9.8 * np.sin(ROLL), 9.8 * np.cos(ROLL)), (300, 1))
ACCEL = GRAVITY + SHAKE


def write(path, header, *columns, delimiter=","):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.hstack(columns), "%.12g", delimiter, header=header, comments="")
    return path


def axes(*patterns):
    return ",".join(pattern.format(axis) for pattern in patterns for axis in "xyz")


def check(path):
    """It must give exactly what the plain arrays give."""
    result = attitude_fusion.replay(path)
    assert len(result.imu_health) == 1
    assert result.quaternion == pytest.approx(
        attitude_fusion.fuse(GYRO, ACCEL, t=T[:, 0]).quaternion, abs=1e-7
    )


@pytest.mark.parametrize(
    "header",
    ["Time (s);Acceleration;;;Gyroscope;;\n;X;Y;Z;X;Y;Z", ";Accel (m/s^2);;;Gyro (rad/s)\ntime;x;y;z;x;y;z"],
)
def test_a_header_on_two_rows(tmp_path, header):
    check(write(tmp_path / "log.csv", header, T, ACCEL, GYRO, delimiter=";"))


def test_of_a_phones_three_accelerations_the_raw_one_is_used(tmp_path):
    header = "time," + axes("Linear Acceleration {}", "Gravity {}", "Acceleration {}", "Gyroscope {}")
    check(write(tmp_path / "log.csv", header, T, 2.0 * SHAKE, GRAVITY, ACCEL, GYRO))


@pytest.mark.parametrize(
    "raw, good",
    [("{}_{{}}_raw", "{}_{{}}"), ("raw_{}_{{}}", "comp_{}_{{}}"), ("{}_uncomp_{{}}", "{}_comp_{{}}")],
)
def test_raw_and_compensated_columns_are_one_imu(tmp_path, raw, good):
    header = "t," + axes(*(form.format(sensor) for form in (raw, good) for sensor in ("acc", "gyro")))
    check(write(tmp_path / "log.csv", header, T, ACCEL + 0.2, GYRO + 0.01, ACCEL, GYRO))


@pytest.mark.parametrize("given", ["", "mav0"])
def test_a_folder_for_each_sensor_whose_ground_truth_has_biases(tmp_path, given):
    write(tmp_path / "mav0/imu0/data.csv", "#timestamp [s]," + axes("w_RS_S_{}", "a_RS_S_{}"), T, GYRO, ACCEL)
    write(
        tmp_path / "mav0/state0/data.csv",
        "#timestamp [s]," + axes("b_w_RS_S_{}", "b_a_RS_S_{}"),
        T,
        GYRO,
        ACCEL,
    )
    check(tmp_path / given)


def test_a_pressure_table_of_two_columns(tmp_path):
    write(tmp_path / "imu.csv", "t," + axes("a{}", "g{}"), T, ACCEL, GYRO)
    write(tmp_path / "Pressure.csv", "time,Pressure", T[::50], 992.4 + SHAKE[::50, :1])
    assert "baro/pressure" in Plan(open_recording(tmp_path), Configuration()).inputs
