import numpy as np
import pytest

import attitude_fusion
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import InputError
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.messages.encoding import encode_attitude, encode_imu
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.recordings.bags.writer import write_bag
from attitude_fusion.recordings.capture import Capture
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.samples import ImuSample
from attitude_fusion.sensors.codec import encode_sample
from attitude_fusion.sensors.gps.messages import VelocitySample
from attitude_fusion.sensors.poses.simulation import simulate as simulate_poses
from attitude_fusion.sensors.truth import START, Truth

from support.driving import town_drive, vehicle

ZERO = (0.0, 0.0, 0.0)


def imu(seed, **changes):
    rows = np.random.default_rng(seed).normal(size=(40, 6)).tolist()
    samples = [
        ImuSample(10**9 + i * 10**7, tuple(r[:3]), tuple(r[3:]), frame="imu_link") for i, r in enumerate(rows)
    ]
    return [sample._replace(**changes) for sample in samples]


@pytest.fixture
def plan(tmp_path):
    def run(streams, extra=()):
        encoded = [(topic, s.t, *encode_sample(s)) for topic, samples in streams.items() for s in samples]
        write_bag(tmp_path / "a.mcap", [*((topic, kind, t, d) for topic, t, kind, d in encoded), *extra])
        with Bag(tmp_path / "a.mcap") as bag:
            plan = Plan(bag, Configuration())
        return {topic: each.source for topic, each in plan.inputs.items()}, plan.take_notices()

    return run


def test_own_outputs_are_left_out(plan):
    topics = ["/r/a/data_raw", "/r/a/preprocessed", "/r/imu/fused", "/r/imu/data"]
    attitude = "/r/attitude", names.QUATERNION, 1, encode_attitude(1, "map", (1.0, 0.0, 0.0, 0.0))
    sources, said = plan({topic: imu(seed) for seed, topic in enumerate(topics)}, [attitude])
    assert sources == {"/r/a/data_raw": "a"}
    assert len(said) == 3 and all("own output" in text for text in said)


@pytest.mark.parametrize(
    ("topic", "copy"),
    [
        ("/filtered", imu(0, gyro=(0.1, 0.0, 0.0))[::2]),
        ("/restamped", [s._replace(t=s.t + 5) for s in imu(0)]),
        ("/imu/data", imu(1)),
    ],
)
def test_filtered_copy_is_left_out(plan, topic, copy):
    sources, said = plan({topic: copy, "/imu/data_raw": imu(0)})
    assert sources == {"/imu/data_raw": "imu"}
    assert said == [f"Leaving out {topic}: it is the same IMU as /imu/data_raw."]


def test_two_imus_in_one_frame_are_kept_and_a_command_is_not_mentioned(plan):
    streams = {"/a/data": imu(0), "/b/data": imu(1), "/cmd_vel": [VelocitySample(1, ZERO)]}
    assert plan(streams) == ({"/a/data": "a", "/b/data": "b"}, [])


@pytest.mark.parametrize("absent", [{"gyro": ZERO}, {"gyro_variance": (-1.0, 0.0, 0.0)}])
def test_halves_become_one_imu(plan, absent):
    sources, _ = plan({"/camera/gyro/sample": imu(0, accel=ZERO), "/camera/accel/sample": imu(1, **absent)})
    assert sources == {"/camera/gyro/sample": "gyro", "/camera/accel/sample": "gyro.accel"}


def test_too_many_imus(plan):
    with pytest.raises(InputError, match=r"17 IMUs.*--ignore"):
        plan({f"/imu{n}/data": imu(n) for n in range(17)})


@pytest.mark.parametrize(
    ("topic", "is_used", "said"),
    [
        ("/visual/odometry", True, ""),
        ("/kiss/odometry", True, ""),
        ("/Odometry", False, "'pose.topic=/Odometry'"),
        ("/odometry/filtered", False, "'filter' in its name"),
        ("/odometry/local", False, "another source"),
    ],
)
def test_only_what_is_plainly_a_pose_is_taken(topic, is_used, said):
    scenario = vehicle(motion := town_drive(8.0))
    messages = [message for message in scenario.messages() if message[1] == names.IMU]
    for pose in simulate_poses(Truth(motion, np.random.default_rng(0))):
        kind, data = encode_sample(pose)
        messages.append((topic, kind, pose.t, data))
    heard = sorted(((m[0], m[2], m[3]) for m in messages), key=lambda each: each[1])
    plan = Plan(Capture("bag", {m[0]: m[1] for m in messages}, heard), Configuration())
    notices = " ".join(text for text in plan.take_notices() if topic in text)
    assert (topic in plan.inputs) == is_used == ("Taking" in notices) and said in notices


def test_an_imus_own_topic_may_give_the_heading(tmp_path):
    rotation = quaternion.about_z(1.0)
    samples = [ImuSample(START + n * 10**7, (1e-4 * (n % 3), 0.0, 0.0), (0.0, 0.0, 9.8)) for n in range(300)]
    write_bag(
        tmp_path / "bag", [("/imu/data", names.IMU, s.t, encode_imu(s, rotation, [0.0] * 9)) for s in samples]
    )
    assert attitude_fusion.replay(tmp_path / "bag").yaw_reference[-1] == "relative"
    result = attitude_fusion.replay(tmp_path / "bag", {"external.topic": "/imu/data"})
    assert result.euler[-1, 2] == pytest.approx(1.0, abs=0.01) and len(result.t) == 300
