"""Logs as other programs export them give the same samples."""

import numpy as np
import pytest

from attitude_fusion.errors import InputError
from attitude_fusion.messages import names
from attitude_fusion.recordings.opening import open_recording
from attitude_fusion.recordings.tables.attitude_csv import read_attitudes

COUNT = 200
NOISE = np.random.default_rng(0).normal(0.0, 0.05, (COUNT, 6)).round(4)
GYRO, ACCEL = NOISE[:, :3], NOISE[:, 3:] + np.array([0.0, 0.0, 9.75])
PLAIN = "gx,gy,gz,ax,ay,az"


def table(header, time, values=lambda i: (*GYRO[i], *ACCEL[i]), order=range(COUNT)):
    return "\n".join([header, *(f"{time(i)}," + ",".join(map(str, values(i))) for i in order)]) + "\n"


def fields(prefix, separator):
    halves = ("angular_velocity", "linear_acceleration")
    return ",".join(f"{prefix}{half}{separator}{axis}" for half in halves for axis in "xyz")


def clock(seconds):
    return f"{int(seconds // 3600) % 24:02}:{int(seconds // 60) % 60:02}:{seconds % 60:06.3f}"


FORMS = {
    "rostopic": table("%time," + fields("field.", "."), lambda i: 17 * 10**17 + i * 10**7),
    "PlotJuggler": table("__time," + fields("/imu/", "/"), lambda i: f"{1.7e9 + i / 100:.3f}"),
    "two columns of time": table(
        "sec,nanosec," + PLAIN, lambda i: f"{1700000000 + i // 100},{i % 100 * 10**7}"
    ),
    "midnight": table("time," + PLAIN, lambda i: clock(86_399.0 + i / 100)),
    "a counter that wraps": table("micros," + PLAIN, lambda i: (2**32 - 10**6 + i * 10**4) % 2**32),
    "two rows swapped": table("t," + PLAIN, lambda i: i / 100, order=[*range(50), 51, 50, *range(52, COUNT)]),
    "units in the header": table(
        "t (ms),gx (deg/s),gy (deg/s),gz (deg/s),ax (g),ay (g),az (g)",
        lambda i: 10 * i,
        lambda i: (*np.degrees(GYRO[i]), *ACCEL[i] / 9.80665),
    ),
}


def imus_of(path):
    """Each one's times and values, in SI."""
    with open_recording(path) as log:
        for topic in (name for name, topic in log.topics.items() if topic.type == names.IMU):
            samples, stated = [s for _, _, s in log.messages([topic])], log.stated.get(topic, {})
            gyro = np.array([s.gyro for s in samples]) * (
                np.pi / 180 if stated.get("gyro_unit") == "deg/s" else 1
            )
            accel = np.array([s.accel for s in samples]) * (9.80665 if stated.get("accel_unit") == "g" else 1)
            yield np.array([s.t - samples[0].t for s in samples]) / 1e9, gyro, accel


def assert_whole(t, gyro, accel):
    assert t == pytest.approx(np.arange(COUNT) / 100, abs=2e-6)
    assert gyro == pytest.approx(GYRO) and accel == pytest.approx(ACCEL)


@pytest.mark.parametrize("form", FORMS)
def test_each_export(tmp_path, form):
    (tmp_path / "log.csv").write_text(FORMS[form])
    assert_whole(*next(imus_of(tmp_path / "log.csv")))


def test_a_folder_with_a_table_for_each_sensor(tmp_path):
    for name, values in (("Gyroscope", GYRO), ("Accelerometer", ACCEL)):
        (tmp_path / f"{name}.csv").write_text(table("t,x,y,z", lambda i: i / 100, values.__getitem__))
    assert_whole(*next(imus_of(tmp_path)))


def test_two_imus_in_one_table(tmp_path):
    rows = table(
        "t,imu," + PLAIN,
        lambda i: f"{i // 2 / 100},{i % 2}",
        lambda i: (*GYRO[i // 2], *ACCEL[i // 2]),
        range(2 * COUNT),
    )
    (tmp_path / "log.csv").write_text(rows)
    first, second = imus_of(tmp_path / "log.csv")
    assert_whole(*first)
    assert_whole(*second)


def test_gps_and_pressure_columns(tmp_path):
    def values(i):
        return (*GYRO[i], *ACCEL[i], 48.1 + 1e-6 * (i // 20), 11.5, 500.0, 950.0 + 0.01 * i)

    (tmp_path / "log.csv").write_text(
        table(f"t,{PLAIN},lat,lon,alt,pressure (hPa)", lambda i: i / 100, values)
    )
    with open_recording(tmp_path / "log.csv") as log:
        by_type = {topic.type: [s for _, _, s in log.messages([name])] for name, topic in log.topics.items()}
    assert len(by_type[names.FIX]) == 10 and by_type[names.FIX][0][1:4] == (48.1, 11.5, 500.0)
    assert len(by_type[names.PRESSURE]) == COUNT


@pytest.mark.parametrize(
    "content",
    [
        "t,qw,qx,qy,qz\n1,0.8,0.6,0,0\n2,0.8,0.6,0,0\n3,0.8,0.6,0,0\n",
        "t;qx;qy;qz;qw\n1,0;0,6;0;0;0,8\n2,0;0,6;0;0;0,8\n3,0;0,6;0;0;0,8\n",
        "# timestamp tx ty tz qx qy qz qw\n" + "".join(f"{t}.0 5 6 7 0.6 0 0 0.8\n" for t in (1, 2, 3)),
    ],
)
def test_references(tmp_path, content):
    (tmp_path / "r.txt").write_text(content)
    t, rotations = read_attitudes(tmp_path / "r.txt")
    assert t.tolist() == [1.0, 2.0, 3.0] and rotations[0] == pytest.approx((0.8, 0.6, 0.0, 0.0))


def test_a_file_with_no_line_end_is_refused(tmp_path):
    (tmp_path / "r.csv").write_text("1," * 10**6)
    with pytest.raises(InputError, match="longer than"):
        read_attitudes(tmp_path / "r.csv")
