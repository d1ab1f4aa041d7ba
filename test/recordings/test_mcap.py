"""MCAP files as rosbag2's options and other writers leave them."""

import pytest
from mcap.writer import IndexType, Writer

from attitude_fusion.messages import names
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.samples import ImuSample
from attitude_fusion.sensors.codec import encode_sample

SAMPLES = [ImuSample(10**9 + i * 10**7, (i / 7, 0.0, 0.0), (0.0, 0.0, 9.8)) for i in range(400)]


def write(path, samples=SAMPLES, profile="ros2", odd_encoding="ros2msg", **options):
    with path.open("wb") as file:
        writer = Writer(file, chunk_size=20_000, **options)
        writer.start(profile)
        imu = writer.register_channel("/imu", "cdr", writer.register_schema(names.IMU, "ros2msg", b""))
        odd = writer.register_channel(
            "/odd", "cdr", writer.register_schema("acme/msg/Odd", odd_encoding, b"")
        )
        writer.add_message(odd, samples[0].t, b"\0\1\0\0\7", 0)
        for sample in samples:
            writer.add_message(imu, sample.t, encode_sample(sample)[1], sample.t)
        writer.finish()


def gyros(bag):
    return [sample.gyro for _, _, sample in bag.messages(["/imu"])]


@pytest.mark.parametrize(
    "options",
    [
        {"index_types": IndexType.CHUNK},
        {"index_types": IndexType.NONE},
        {"use_chunking": False},
        {"use_statistics": False},
        {"odd_encoding": ""},
        {"odd_encoding": "unknown"},
        {"profile": ""},
    ],
    ids=str,
)
def test_a_sound_file_is_read_whole_and_not_called_damaged(tmp_path, options):
    write(tmp_path / "a.mcap", **options)
    with Bag(tmp_path / "a.mcap") as bag:
        assert gyros(bag) == [sample.gyro for sample in SAMPLES]
        assert bag.topics["/imu"].count == len(SAMPLES) and not bag.losses


def test_split_files_that_begin_with_their_counter(tmp_path):
    for number, start in enumerate(range(0, 400, 34)):
        write(tmp_path / f"{number}_walk_2026_03_01-10_00_{number:02}.mcap", SAMPLES[start : start + 34])
    with Bag(tmp_path) as bag:
        assert gyros(bag) == [sample.gyro for sample in SAMPLES]
        assert list(bag.losses) == ["metadata.yaml"]
