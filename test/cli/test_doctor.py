import numpy as np
import pytest

from attitude_fusion.analysis.doctor import examination
from attitude_fusion.cli import main
from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.messages.encoding import encode_transforms
from attitude_fusion.recordings.bags.writer import write_bag
from attitude_fusion.samples import SECOND, ImuSample
from attitude_fusion.sensors import compass
from attitude_fusion.sensors.barometer import PressureSample
from attitude_fusion.sensors.codec import encode_sample

from support.shared import shared

T0 = 1_700_000_000 * SECOND


@pytest.fixture
def doctor(capsys, tmp_path):
    """The report, and the settings that were written."""

    def run(bag, *words):
        capsys.readouterr()
        assert main(["doctor", str(bag), "--out", str(tmp_path / "robot.yaml"), *words]) == 0
        return capsys.readouterr().out, load_configuration(tmp_path / "robot.yaml").settings()

    return run


def still_bag(path, force=(0.0, 0.0, 9.81), frame="base_link", others=()):
    """Six seconds at 100 Hz, recorded 7 ms after the stamps."""
    messages = list(others)
    for k, noise in enumerate(np.random.default_rng(0).normal(size=(600, 6))):
        sample = ImuSample(
            T0 + k * 10**7, tuple(0.002 * noise[:3]), tuple(force + 0.02 * noise[3:]), frame=frame
        )
        messages.append(("/imu/data_raw", names.IMU, sample.t + 7_000_000, encode_sample(sample)[1]))
    write_bag(path / "bag", messages)
    return path / "bag"


def link(topic, parent, child):
    return topic, names.TF, T0, encode_transforms([Transform(T0, parent, child, Pose())])


def test_a_clean_flight_has_no_problems(doctor, short_bag):
    text, settings = doctor(short_bag)
    assert "No problems found." in text
    assert settings.imus == ("imu0", "imu1", "imu2", "imu3")
    assert settings.aiding["gps"].velocity_topic == "/gps/vel"


def test_the_table_holds_the_true_figures(doctor, tmp_path):
    text, _ = doctor(still_bag(tmp_path))
    (row,) = [line for line in text.splitlines() if line.startswith("| imu ")]
    *cells, noise = [cell.strip() for cell in row.split("|")[3:-1]]
    assert cells == ["100.0", "0.0", "rad/s, m/s^2", "0 0 0 (frame id)", "7"]
    assert [float(n) for n in noise.split(",")] == pytest.approx([0.002, 0.02], rel=0.11)


def test_a_long_bag_is_examined_in_part(doctor, tmp_path, monkeypatch):
    monkeypatch.setattr(examination, "ENOUGH", 3.0)
    assert "the first 3 s" in doctor(still_bag(tmp_path))[0]


@pytest.mark.parametrize("up", [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, -1)])
def test_the_suggested_rotation_levels_the_imu(doctor, tmp_path, up):
    text, settings = doctor(still_bag(tmp_path, 9.81 * np.array(up), "imu_link"))
    assert "1 problem:" in text
    assert "Gravity cannot show the yaw of a mount" in text
    rotation = quaternion.from_euler(*settings.imu["imu"].rotation)
    assert quaternion.rotate(rotation, up) == pytest.approx((0, 0, 1), abs=1e-5)


def test_a_unit_that_the_data_settled_is_written(doctor, tmp_path):
    text, settings = doctor(still_bag(tmp_path, (0.0, 0.0, 1.0)), "--set", "imu.gyro_noise=1e-5")
    assert "rad/s, g " in text
    assert (settings.imu["imu"].accel_unit, settings.imu["imu"].gyro_noise) == ("g", 1e-5)


def test_frames_that_have_parents_are_left_alone(doctor, tmp_path):
    links = [
        link("/tf_static", "base_footprint", "base_link"),
        link("/tf", "odom", "base_footprint"),
        link("/tf", "map", "odom"),
    ]
    frames = doctor(still_bag(tmp_path, others=links))[1].frames
    assert (frames.base, frames.publish_odom_to_base, frames.publish_map_to_odom) == (
        "base_footprint",
        False,
        False,
    )


def test_refusals(refusal, tmp_path):
    bag = tmp_path / "bag"
    write_bag(bag, [("/air", names.PRESSURE, T0, encode_sample(PressureSample(T0, 1e5))[1])])
    assert "/air (sensor_msgs/msg/FluidPressure)" in refusal("doctor", bag)
    assert "also an input" in refusal("doctor", bag, "--out", bag / "metadata.yaml")
    assert "from 1 to 300" in refusal("doctor", "--seconds", "nan")


def test_a_real_imu_on_its_side_is_made_level(doctor, tmp_path):
    bag, out = shared("driver_bags/husky.bag"), tmp_path / "x.csv"
    assert "'imu' is lying on its side" in doctor(bag)[0]
    assert main(["replay", str(bag), "--config", str(tmp_path / "robot.yaml"), "--out", str(out)]) == 0
    tilt = np.loadtxt(out, delimiter=",", skiprows=1, usecols=(5, 6))
    assert np.median(abs(tilt), axis=0).max() < 4.0


def test_the_filter_finds_the_axes_of_a_real_compass(doctor):
    text, settings = doctor(shared("recordings/gps_plane"))
    assert "the compass's axes are reversed or exchanged" in text
    assert compass.configured(settings)["mag0"].axes == "x,-y,-z"


def test_relative_topics_follow_a_namespace(short_bag, tmp_path):
    assert main(["doctor", str(short_bag), "--relative", "--out", str(tmp_path / "r.yaml")]) == 0
    assert load_configuration(tmp_path / "r.yaml").settings().imu["imu2"].topic == "imu2/data_raw"
