"""PX4 and ArduPilot logs: small ones written here, and real ones."""

import struct

import numpy as np
import pytest

import attitude_fusion
from attitude_fusion.cli import main
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import InputError
from attitude_fusion.geometry.magnetic import earth_field
from attitude_fusion.recordings.capture import Capture
from attitude_fusion.recordings.plan import Plan

from support.flight_logs import ROLL, TIMES_US, dataflash, ulog
from support.shared import shared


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


def replayed(tmp_path, content, name="a.bin"):
    (tmp_path / name).write_bytes(content)
    return attitude_fusion.replay(tmp_path / name)


@pytest.mark.parametrize(
    "content, name", [(ulog(), "a.ulg"), (dataflash(), "a.bin")], ids=["px4", "ardupilot"]
)
def test_only_a_log_that_is_cut_short_is_called_so(tmp_path, content, name):
    assert not replayed(tmp_path, content, name).notices
    assert "is cut short; all after 8.9 s" in replayed(tmp_path, content[:-390], name).notices[0]


def test_unused_blocks_after_a_log_are_no_loss(tmp_path):
    assert not replayed(tmp_path, dataflash() + b"\xff" * 500).notices


def test_it_reads_on_past_damage_and_says_once_how_much_was_lost(tmp_path, capfd):
    data, junk = dataflash(), np.random.default_rng(0).bytes(64)
    torn = junk + data[:2000] + junk[:20] + data[2000:5080] + b"\xa3\x95\x07" + data[5083:]
    result = replayed(tmp_path, torn)
    (notice,) = result.notices
    assert len(result.t) >= 396 and f"about {400 - len(result.t)} of the IMU's 400" in notice
    assert result.euler[:, 0] == pytest.approx(ROLL, abs=0.01) and capfd.readouterr() == ("", "")


def text_log(parameters=""):
    rows = [
        "FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns",
        "FMT, 129, 31, PARM, QNf, TimeUS,Name,Value",
        "FMT, 130, 35, IMU, Qffffff, TimeUS,GyrX,GyrY,GyrZ,AccX,AccY,AccZ",
        "FMT, 131, 17, MAG, Qhhh, TimeUS,MagX,MagY,MagZ",
        "FMT, 132, 42, GPS, QBIHLLefff, TimeUS,Status,GMS,GWk,Lat,Lng,Alt,Spd,GCrs,VZ",
        *(f"PARM, 1, {parameter}" for parameter in parameters.split(";") if parameter),
    ]
    for t in TIMES_US:
        rows.append(f"IMU, {t}, {t % 7e-4}, 0, 0, 0, 0, -9.8")
        if t % 200_000 == 0:
            rows += [f"MAG, {t}, {190 + t % 7}, 0, 450", f"GPS, {t}, 3, 1000, 1700, 51.4, -2.6, 50, 0, 0, 0"]
    return "\n".join([*rows, ""]).encode()


def test_a_text_log_gets_the_declination_of_its_own_date(tmp_path):
    """GPS week 1700 is in August 2012, when the declination at Bristol lay over 2° further west."""
    result = replayed(tmp_path, text_log(), "a.log")
    then = earth_field(51.4, -2.6, 50.0, 1_344_124_801 * 10**9).declination
    assert result.euler[-1, 2] == pytest.approx(0.5 * np.pi - then, abs=0.003)
    assert abs(then - earth_field(51.4, -2.6, 50.0, 0).declination) > np.radians(2.0)


def test_a_compass_that_the_log_switches_off_is_left_out(tmp_path):
    result = replayed(tmp_path, text_log("COMPASS_USE, 0"), "a.log")
    assert result.yaw_reference[-1] == "relative" and "COMPASS_USE switches it off" in " ".join(
        result.notices
    )


def test_what_is_not_read_is_refused_by_its_name(tmp_path, refusal):
    (tmp_path / "flight.dat").write_bytes(struct.pack(">Q", 1_700_000_000_000_000) + b"\xfd" + bytes(40))
    assert "telemetry log" in refusal("replay", tmp_path / "flight.dat", "--out", tmp_path / "x.csv")
    bag = Capture("bag", {"/fmu/out/sensor_combined": "px4_msgs/msg/SensorCombined"}, [])
    with pytest.raises(InputError, match=r"px4_msgs.*\.ulg"):
        Plan(bag, Configuration())
