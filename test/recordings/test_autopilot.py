"""PX4 and ArduPilot logs: small ones written here, and real ones."""

import pytest

import attitude_fusion
from attitude_fusion.cli import main

from support.flight_logs import ROLL, dataflash, ulog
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
