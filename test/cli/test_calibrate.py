import json

import numpy as np
import pytest
import yaml

from attitude_fusion.cli import main
from attitude_fusion.configuration.building import build_settings
from attitude_fusion.errors import Notices
from attitude_fusion.pipeline import Pipeline, imu_preprocessor
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.samples import ImuSample, TemperatureSample

from support.bench import FACES, OFFSET, distorted, visiting
from support.shared import shared


def calibrate(kind, source, out, *options):
    assert main(["calibrate", kind, str(source), "--out", str(out), *map(str, options)]) == 0
    return yaml.safe_load(out.read_text())


def corrected(entry, raw):
    return (raw - entry["offset"]) @ np.reshape(entry["matrix"], (3, 3)).T


def write_table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


def test_a_real_tumble(tmp_path):
    path = shared("calibration/mag_suarez_qmc5883l.csv")
    entry = calibrate("mag", path, tmp_path / "c.yaml", "--plot", tmp_path / "c.png")["mag"]
    lengths = np.linalg.norm(corrected(entry, np.loadtxt(path, delimiter=",", skiprows=3)), axis=1)
    assert np.linalg.norm(np.subtract(entry["offset"], [6158.6, 252.7, 3445.6])) < 15.0
    assert lengths.std() / lengths.mean() <= 0.064
    assert (tmp_path / "c.png").stat().st_size > 10_000


def test_real_faces_and_turns(tmp_path):
    path = shared("calibration/sixpos_turns_imucal.csv")
    published = json.loads(path.with_suffix(".published.json").read_text())
    calibrate("accel", path, tmp_path / "c.yaml", "--gravity", 9.81)
    content = calibrate("gyro", path, tmp_path / "c.yaml", "--rate", 204.8)
    parts = np.loadtxt(path, str, delimiter=",", skiprows=1, usecols=0)
    table = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(2, 8))
    for index, axis in enumerate("xyz"):
        for face in ("p", "a"):
            force = corrected(content["accel"], table[parts == f"{axis}_{face}", :3]).mean(axis=0)
            assert np.linalg.norm(force) == pytest.approx(9.81, abs=0.005)
        turn = corrected(content["gyro"], table[parts == f"{axis}_rot", 3:]).sum(axis=0) / 204.8
        assert np.degrees(turn) == pytest.approx(360.0 * np.eye(3)[index], abs=0.5)
    assert content["accel"]["offset"] == pytest.approx(published["b_a"], abs=1.5)
    theirs = -np.radians(np.linalg.inv(np.array(published["K_g"]) @ published["R_g"]))
    assert content["gyro"]["matrix"] == pytest.approx(theirs.ravel(), abs=0.003 * theirs[0, 0])


def test_real_arbitrary_poses(tmp_path, capsys):
    entry = calibrate("accel", shared("calibration/multipos_suarez_mpu6050.csv"), tmp_path / "c.yaml")[
        "accel"
    ]
    assert entry["offset"] == pytest.approx([711.5, -358.5, -1840.1], abs=10.0)
    assert float(capsys.readouterr().out.partition("before, ")[2].split()[0]) <= 0.07


def test_a_flight_makes_a_reversed_compass_usable(tmp_path, capsys):
    bag, file = shared("recordings/gps_plane"), tmp_path / "c.yaml"
    calibrate("mag", bag, file, "--attitudes")
    options = ["--set", f"mag0.calibration_file={file}", "--reference", str(bag / "reference.csv")]
    assert main(["replay", str(bag), "--out", str(tmp_path / "x.csv"), *options]) == 0
    printed = capsys.readouterr().out
    assert int(printed.partition("compass mag0")[2].partition("used ")[2].split(",")[0].split(")")[0]) > 3500
    assert float(printed.rpartition("heading ")[2].partition("°")[0]) < 3.0


def test_the_mount_of_one_imu_against_another_is_loaded(tmp_path):
    bag = tmp_path / "flight.mcap"
    assert main(["simulate", "--out", str(bag), "--duration", "75"]) == 0
    content = calibrate(
        "mounting", bag, tmp_path / "c.yaml", "--topic", "/imu2/data_raw", "--against", "imu1/data_raw"
    )
    assert content["mounting"]["rotation"] == pytest.approx([0.0, 0.0, np.pi / 2], abs=0.01)
    settings = build_settings({"imu.calibration_file": str(tmp_path / "c.yaml"), "imu.gyro_unit": "rad/s"})
    stage = imu_preprocessor(settings, "imu", Mounts("base_link", Notices()))
    assert stage.process(ImuSample(10**9, (1.0, 0.0, 0.0), (0.0, 0.0, 9.8)))[0].gyro == pytest.approx(
        (0, 1, 0), abs=0.01
    )


def test_saving_keeps_the_rest_and_temperature_is_applied(tmp_path):
    out, (t, _, force) = tmp_path / "c.yaml", visiting(FACES)
    faces = write_table(tmp_path / "f.csv", "t,ax,ay,az", t, distorted(force, np.eye(3), OFFSET, 0.02))
    first = calibrate("accel", faces, out)
    temperature = np.linspace(10.0, 40.0, 2000)
    gyro = distorted(np.outer(temperature, 1e-3 * OFFSET), np.eye(3), 0.01, 1e-3)
    both = calibrate(
        "temperature", write_table(tmp_path / "w.csv", "temperature,gx,gy,gz", temperature, gyro), out
    )
    assert both["accel"] == first["accel"] and both["format_version"] == 1
    pipeline = Pipeline(
        build_settings({"imu.calibration_file": str(out), "imu.temperature_topic": "imu/temp"})
    )
    pipeline.feed("imu.temperature", TemperatureSample(10**9, 60.0))
    (estimate,) = pipeline.feed("imu", ImuSample(10**9, tuple(0.06 * OFFSET + 0.01), (0.3, -0.2, 10.2)))
    assert estimate.sample.gyro == pytest.approx((0, 0, 0), abs=3e-4)
    assert estimate.sample.accel == pytest.approx((0, 0, 9.8), abs=0.01)


def test_a_refusal_or_a_foreign_file_loses_nothing(tmp_path, refusal):
    t, _, force = visiting(FACES[:3])
    faces, out = (
        write_table(tmp_path / "f.csv", "t,ax,ay,az", t, distorted(force, np.eye(3), 0.0, 0.02)),
        tmp_path / "c.yaml",
    )
    for content, message in (
        ("format_version: 1\n", "3 of 6 faces"),
        ("robot: mine\n", "not a calibration file"),
    ):
        out.write_text(content)
        assert message in refusal("calibrate", "accel", faces, "--out", out)
        assert out.read_text() == content
