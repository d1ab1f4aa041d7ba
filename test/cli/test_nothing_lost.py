"""No command costs the user a file."""

import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest

from attitude_fusion.calibration.file import load_calibration
from attitude_fusion.cli import main
from attitude_fusion.configuration.building import build_settings
from attitude_fusion.pipeline import Pipeline

COMMAND = [sys.executable, "-m", "attitude_fusion"]
LOG = "t,gx,gy,gz,ax,ay,az,mx,my,mz\n" + "".join(
    f"{i / 100},0,{i % 3}e-4,0,0,0,9.8,20,0,-40\n" for i in range(300)
)


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path / "log.csv"


def test_an_input_is_never_written_over(log, short_bag, tmp_path, refusal):
    bag = shutil.copytree(short_bag, tmp_path / "bag")
    (tmp_path / "link.csv").symlink_to(log)
    before = {path: path.read_bytes() for path in (log, *bag.iterdir())}
    for words in (
        ["calibrate", "mag", log, "--out", tmp_path / "m.yaml", "--plot", log],
        ["replay", log, "--out", tmp_path / "link.csv"],
        ["replay", bag, "--out", bag / "metadata.yaml"],
        ["replay", bag, "--out", next(bag.glob("*.mcap"))],
        ["doctor", log, "--out", log],
    ):
        assert "is also an input" in refusal(*words)
    assert before == {path: path.read_bytes() for path in before}


@pytest.mark.parametrize(
    ("command", "name"), [("replay", "a.csv"), ("replay", "a.mcap"), ("doctor", "a.yaml")]
)
def test_a_users_file_is_kept_and_our_own_is_replaced(log, tmp_path, capsys, command, name):
    (tmp_path / name).write_text("mine")
    for _ in range(2):
        assert main([command, str(log), "--out", str(tmp_path / name)]) == 0
    assert [path.read_text() for path in tmp_path.glob("*.bak*")] == ["mine"]
    assert f"{name}.bak" in capsys.readouterr().err


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_scratch_folder(short_bag, tmp_path, ending):
    with subprocess.Popen(
        [*COMMAND, "replay", short_bag, "--smooth", "--out", tmp_path / "x.csv"],
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),  # the tests may run under nohup
    ) as process:
        deadline = time.monotonic() + 60.0
        while not any(tmp_path.iterdir()) and time.monotonic() < deadline:
            time.sleep(0.01)
        time.sleep(0.05)
        process.send_signal(ending)
        assert process.wait(30) == 128 + ending
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["x.db3", "x.mcap", "x.csv"])
def test_a_full_disk_gives_a_message(log, tmp_path, name):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    words = [*COMMAND, "replay", log, "--out", tmp_path / name]
    result = subprocess.run(words, preexec_fn=limit, capture_output=True, text=True, timeout=60, check=False)
    assert result.returncode == 2 and "Traceback" not in result.stderr and "free space" in result.stderr
    assert list(tmp_path.iterdir()) == [log]


def test_a_run_that_skipped_most_samples_fails(log, tmp_path, refusal):
    assert "usable IMU sample" in refusal("replay", log, "--rate", "2", "--out", tmp_path / "x.csv")


def test_a_mounting_turns_only_the_sensor_that_it_names(tmp_path):
    file = tmp_path / "c.yaml"
    file.write_text("format_version: 2\nmounting: {sensor: mag, rotation: [0.0, 1.2, 0.0]}\n")
    assert load_calibration(str(file)).rotation is None
    assert load_calibration(str(file), "mag").rotation == (0.0, 1.2, 0.0)


def test_a_version_1_mounting_that_two_sensors_share_gets_a_warning(tmp_path):
    file = tmp_path / "c.yaml"
    file.write_text("format_version: 1\nmounting: {rotation: [0.0, 1.2, 0.0]}\n")
    settings = build_settings({"imu.calibration_file": str(file), "mag.calibration_file": str(file)})
    assert any("mounting" in text for text in Pipeline(settings).notices.take())
