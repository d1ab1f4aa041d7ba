import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from attitude_fusion.analysis.scoring import score
from attitude_fusion.cli import main
from attitude_fusion.recordings.tables.attitude_csv import read_attitudes

from support.shared import ROOT, SHARED, shared

COLUMNS = "t,qw,qx,qy,qz,roll_deg,pitch_deg,yaw_deg,roll_sd_deg,pitch_sd_deg,yaw_sd_deg"


def replay(bag, out, *options):
    assert main(["replay", str(bag), "--out", str(out), *map(str, options)]) == 0
    return np.loadtxt(out, delimiter=",", skiprows=1)


def test_one_row_per_fused_sample(short_bag, tmp_path, capsys):
    table = replay(short_bag, tmp_path / "x.csv", "--reference", short_bag / "reference.csv")
    assert (tmp_path / "x.csv").read_text().startswith(COLUMNS)
    assert np.diff(table[:, 0]) == pytest.approx(np.full(999, 0.02), abs=1e-6)
    assert table[-1, 5:8] == pytest.approx([30.0, -10.0, 24.0], abs=5.0)
    assert "tilt 0." in capsys.readouterr().out


@pytest.mark.parametrize("suffix", [".mcap", ".db3"])
def test_every_storage_gives_the_same(short_bag, tmp_path, suffix):
    assert main(["simulate", "--out", str(tmp_path / f"f{suffix}"), "--duration", "20"]) == 0
    np.testing.assert_array_equal(
        replay(tmp_path / f"f{suffix}", tmp_path / "a.csv"), replay(short_bag, tmp_path / "b.csv")
    )


def test_config_set_and_ignore(short_bag, tmp_path, capsys):
    options = ["--config", ROOT / "config/four_imu_aircraft.yaml", "--set", "method=3", "--ignore", "imu/mag"]
    replay(short_bag, tmp_path / "x.csv", *options)
    summary = capsys.readouterr().out
    assert "method 3" in summary and "gps position" in summary and "compass" not in summary


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "4"], "invalid choice"),
        (["--set", "gps.dealy=0.1"], "nearest valid name is 'gps.delay'"),
        (["--set", "method"], "NAME=VALUE"),
        (["--config", "absent.yaml"], "cannot read absent.yaml"),
        (["--reference", "absent.csv"], "cannot read absent.csv"),
        (["--ignore", "/imu9"], "no such topic"),
        ([f"--ignore=/imu{n}/data_raw" for n in range(4)], "no sensor_msgs/Imu"),
        (["--config", ROOT / "config/single_imu.yaml"], "one of /imu0/data_raw"),
        (["--set", "imu0.calibration_file=absent.yaml"], "cannot read absent.yaml"),
    ],
)
def test_bad_input_is_named_and_spares_the_old_output(short_bag, tmp_path, refusal, options, message):
    out = tmp_path / "x.csv"
    out.write_text("precious")
    assert message in refusal("replay", short_bag, "--out", out, *options)
    assert out.read_text() == "precious"
    assert list(tmp_path.iterdir()) == [out]


def test_bad_paths(short_bag, tmp_path, refusal):
    (tmp_path / "junk.mcap").write_text("junk")
    assert "does not exist" in refusal("replay", tmp_path / "absent", "--out", tmp_path / "x.csv")
    assert "as a bag" in refusal("replay", tmp_path / "junk.mcap", "--out", tmp_path / "x.csv")
    assert "cannot write" in refusal("replay", short_bag, "--out", tmp_path / "absent/x.csv")
    assert "existing folder" in refusal("simulate", "--out", short_bag, "--duration", "1")


def test_replay_never_imports_ros(short_bag, tmp_path):
    script = "import sys; sys.modules['rclpy'] = None; from attitude_fusion.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "replay", short_bag, "--out", tmp_path / "x.csv"]
    assert subprocess.run(command, timeout=60).returncode == 0


@pytest.mark.parametrize("method", [1, 2, 3])
def test_a_real_quadrotor_by_the_shared_scorer(tmp_path, method):
    bag, out = shared("recordings/gps_quad3_a"), tmp_path / "x.csv"
    replay(bag, out, "--method", method)
    printed = subprocess.check_output(
        [sys.executable, SHARED / "score.py", out, bag / "reference.csv"], timeout=60
    )
    theirs, ours = json.loads(printed), score(read_attitudes(out), read_attitudes(bag / "reference.csv"))
    assert theirs["tilt"] <= 1.8 and theirs["coverage"] > 0.99
    assert {name: getattr(ours, name) for name in theirs} == pytest.approx(theirs, abs=1e-3)


def test_a_ros_1_bag_from_real_drivers(tmp_path):
    table = replay(shared("driver_bags/husky.bag"), tmp_path / "x.csv")
    assert len(table) == 11865 and np.isfinite(table[:, :12]).all() and np.isfinite(table[200:]).all()


def test_the_version_is_the_one_in_package_xml(capsys):
    manifest = ElementTree.parse(Path(__file__).parents[2] / "package.xml")
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"attitude_fusion {manifest.findtext('version')}\n"


def test_a_ros1_bag_cannot_be_written(tmp_path, capsys):
    assert main(["replay", str(tmp_path), "--out", str(tmp_path / "x.bag")]) == 2
    assert ".mcap" in capsys.readouterr().err
