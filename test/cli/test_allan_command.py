import numpy as np
import pytest
import yaml

from attitude_fusion.cli import main
from attitude_fusion.configuration.loading import load_configuration

from support.shared import shared

COUNTS = ["--gyro-scale", "131", "--gyro-unit", "deg/s", "--accel-scale", "16384", "--accel-unit", "g"]


def write_rest(path, seconds, change=lambda values: values):
    white, steps = np.random.default_rng(0).normal(size=(2, seconds * 20, 6))
    values = white * np.repeat([2e-3, 3e-4], 3) * 20**0.5
    values += np.cumsum(steps, axis=0) * np.repeat([4e-4, 6e-5], 3) / 20**0.5 + [0, 0, 9.8, 0, 0, 0]
    np.savetxt(path, change(values), "%.6g", ",", header="Fs,20\nax,ay,az,gx,gy,gz", comments="")
    return str(path)


def test_the_filter_loads_what_is_written(tmp_path):
    out, kalibr, plot = tmp_path / "noise.yaml", tmp_path / "imu.yaml", tmp_path / "allan.png"
    options = ["--name", "left", "--out", str(out), "--kalibr", str(kalibr), "--plot", str(plot)]
    assert main(["allan", write_rest(tmp_path / "rest.csv", 2000), *options]) == 0
    settings, theirs = load_configuration(out).settings(), yaml.safe_load(kalibr.read_text())
    assert (
        settings.imu["left"].gyro_noise == theirs["gyroscope_noise_density"] == pytest.approx(3e-4, rel=0.04)
    )
    assert settings.imu["left"].accel_noise == pytest.approx(2e-3, rel=0.04)
    assert settings.filter.gyro_bias_walk == pytest.approx(6e-5, rel=0.3)
    assert (
        settings.filter.accel_bias_walk == theirs["accelerometer_random_walk"] == pytest.approx(4e-4, rel=0.3)
    )
    assert theirs["update_rate"] == 20.0
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_an_unseen_walk_is_said_and_not_written(tmp_path, capsys):
    assert main(["allan", write_rest(tmp_path / "rest.csv", 20), "--out", str(tmp_path / "n.yaml")]) == 0
    assert "too short to show the gyro's" in capsys.readouterr().out
    assert set(load_configuration(tmp_path / "n.yaml").values) == {"imu.gyro_noise", "imu.accel_noise"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda v: v / 9.8, "--accel-unit"),
        (lambda v: v * [1, 1, 1, 57, 57, 57], "--gyro-unit"),
        (lambda v: v + np.outer(np.arange(len(v)) > 900, [2, 0, 0, 0, 0, 0]), "not at rest"),
        (lambda v: v * [1, 1, 1, 1, 0, 1], "gyro y never changes"),
        (lambda v: v[:50], "too few"),
    ],
)
def test_unsuitable_recordings_are_refused(tmp_path, refusal, change, message):
    assert message in refusal("allan", write_rest(tmp_path / "rest.csv", 60, change))


def test_real_static_recording(capsys, refusal):
    path = shared("calibration/static_suarez_mpu6050.csv")
    assert "--accel-scale" in refusal("allan", path)
    assert main(["allan", str(path), *COUNTS]) == 0
    rows = [line.split("|") for line in capsys.readouterr().out.splitlines() if line.startswith("|")]
    assert [float(row[2]) for row in rows[-3:]] == pytest.approx([1.31e-4, 1.96e-4, 1.61e-4], rel=0.005)
