import struct

import pytest

from attitude_fusion.errors import InputError
from attitude_fusion.messages import names
from attitude_fusion.recordings.bags.writer import write_bag
from attitude_fusion.recordings.series import load_series
from attitude_fusion.samples import SECOND, ImuSample
from attitude_fusion.sensors.codec import encode_sample


@pytest.fixture
def bag(tmp_path):
    messages = []
    for second in range(1, 6):
        t = second * SECOND
        for index in range(2):
            kind, data = encode_sample(ImuSample(t, (0.0, 0.0, 0.1), (index, second, 9.8)))
            messages.append((f"imu{index}/data_raw", kind, t, data))
            if second % 2:
                data = b"\0\1\0\0" + struct.pack("<iII4x2d", second, 0, 1, 20.0 * index + second, 0.0)
                messages.append((f"imu{index}/temperature", names.TEMPERATURE, t, data))
    write_bag(tmp_path / "bag", messages)
    return tmp_path / "bag"


def test_the_same_device_gives_the_other_channels(bag):
    series = load_series(bag, ["accel", "temperature"], ["mag"], topic="imu1/data_raw")
    assert series.t.tolist() == [1, 2, 3, 4, 5]
    assert series.channels["accel"][2].tolist() == [1, 3, 9.8]
    assert series.channels["temperature"].tolist() == [21, 22, 23, 24, 25]
    assert series.is_si and "mag" not in series.channels


def test_several_or_no_topics_are_refused(bag):
    with pytest.raises(InputError, match="/imu0/data_raw, /imu1/data_raw; name one with --topic"):
        load_series(bag, ["gyro"])
    with pytest.raises(InputError, match="no mag data"):
        load_series(bag, ["mag"])
