"""PX4 and ArduPilot logs: small ones written here, and real ones."""

import struct

import numpy as np
import pytest

import attitude_fusion
from attitude_fusion.cli import main

from support.shared import shared

ROLL = 0.3  # right side down, which is positive in both conventions
FORCE_FRD = (0.0, -9.8 * np.sin(ROLL), -9.8 * np.cos(ROLL))
TIMES_US = range(5_000_000, 9_000_000, 10_000)


def ulog():
    def record(kind, data):
        return struct.pack("<HB", len(data), ord(kind)) + data

    data = b"ULog\x01\x12\x35\x01" + bytes(8)
    data += record("F", b"sensor_combined:uint64_t timestamp;float[3] gyro_rad;float[3] accelerometer_m_s2;")
    data += record("A", b"\0\0\0sensor_combined")
    return data + b"".join(
        record("D", struct.pack("<HQ6f", 0, t, t % 7e-4, 0, 0, *FORCE_FRD)) for t in TIMES_US
    )


def dataflash(name=b"IMU", time=b"TimeUS", per_us=1):
    def described(number, length, name, layout, columns):
        return struct.pack("<3sBB4s16s64s", b"\xa3\x95\x80", number, length, name, layout, columns)

    data = described(128, 89, b"FMT", b"BBnNZ", b"Type,Length,Name,Format,Columns")
    data += described(130, 35, name, b"Qffffff", time + b",GyrX,GyrY,GyrZ,AccX,AccY,AccZ")
    rows = (struct.pack("<3sQ6f", b"\xa3\x95\x82", t // per_us, t % 7e-4, 0, 0, *FORCE_FRD) for t in TIMES_US)
    return data + b"".join(rows)


@pytest.mark.parametrize("cut", [0, 1001])
@pytest.mark.parametrize(
    ("name", "content"),
    [("a.ulg", ulog()), ("a.BIN", dataflash()), ("old.bin", dataflash(b"IMU2", b"TimeMS", 1000))],
    ids=["px4", "new", "old"],
)
def test_a_log_whole_or_cut_off_gives_the_roll_in_seconds_since_boot(tmp_path, name, content, cut):
    (tmp_path / name).write_bytes(content[: len(content) - cut])
    result = attitude_fusion.replay(tmp_path / name)
    assert result.t[0] == 5.0 and len(result.t) >= 400 - cut // 30
    assert result.euler[-1, :2] == pytest.approx((ROLL, 0.0), abs=0.01)


def test_real_px4_logs_agree_with_their_own_attitude(tmp_path, capsys):
    logs = sorted(shared("flight_logs").glob("*.ulg"))
    for log in logs:
        assert main(["replay", str(log), "--out", str(tmp_path / "x.csv"), "--reference", "onboard"]) == 0
        assert float(capsys.readouterr().out.rpartition("tilt ")[2].partition("°")[0]) < 1.5
    assert logs
