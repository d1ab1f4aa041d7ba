"""What replay.launch.py plays of a bag that was recorded with `record -a`."""

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.messages.encoding import begin, encode_attitude, encode_imu, encode_transforms
from attitude_fusion.recordings.playback import plan_playback
from attitude_fusion.samples import ImuSample

from support.simulated import InMemory


def recorded(odom_delay):
    for t in range(10**9, 3 * 10**9, 10**7):
        imu = encode_imu(ImuSample(t, (0.0, 1e-4 * (t % 7), 0.0), (0.0, 0.0, 9.8)))
        links = [Transform(t, "map", "odom", Pose()), Transform(t + odom_delay, "odom", "base_link", Pose())]
        for topic in ("/xsens/imu", "/robot/imu/data", "/robot/imu/fused", "/robot/imu/preprocessed"):
            yield topic, names.IMU, t, imu
        yield "/robot/attitude", names.QUATERNION, t, encode_attitude(t, "map", (1.0, 0.0, 0.0, 0.0))
        yield "/tf", names.TF, t, encode_transforms(links)
        for topic in ("/scan", "/clock", "/diagnostics", "/robot/view/path"):
            yield topic, "acme/msg/Other", t, b""


def test_our_own_outputs_are_not_played_and_the_sensors_are_found():
    playback = plan_playback(InMemory(recorded(0)), Configuration())
    assert playback.topics == ["/xsens/imu", "/tf", "/scan"] and playback.inputs == ["/xsens/imu"]
    assert playback.own_frames == ["odom", "base_link"]
    assert [imu.topic for imu in playback.configuration.settings().imu.values()] == ["/xsens/imu"]


def test_another_nodes_odometry_transform_is_played():
    assert plan_playback(InMemory(recorded(1234)), Configuration()).own_frames == ["odom"]


def test_a_list_of_topics_stays_a_list():
    cells = [f"/cell{n}" for n in range(3)]
    light = [(cell, names.LIGHT, 10**9, bytes(begin(10**9, "").doubles(1.0, 0.0))) for cell in cells]
    given = Configuration({"sun.cell_topics": cells, "sun.calibration_file": "sun.yaml"})
    playback = plan_playback(InMemory([*recorded(0), *light]), given)
    assert playback.configuration.values["sun.cell_topics"] == cells and set(cells) < set(playback.inputs)
