import numpy as np
import pytest

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import InputError
from attitude_fusion.messages import names
from attitude_fusion.messages.encoding import encode_attitude
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.recordings.bags.writer import write_bag
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.samples import ImuSample
from attitude_fusion.sensors.codec import encode_sample
from attitude_fusion.sensors.gps.messages import VelocitySample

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
