"""Each variation, as the product decodes it."""

import numpy as np
import pytest
from scoreboard.product import StreamRecording
from scoreboard.streams import COMPASS, FIX, GEODETIC, IMU, Stream, aids_of, first, of_type, read_streams
from scoreboard.variations import OUTAGES, variations, with_outages

from attitude_fusion.recordings.bags.reader import Bag


@pytest.fixture(scope="module")
def streams(short_bag):
    read = read_streams(short_bag)
    return {"/mag0/field" if stream.type == COMPASS else topic: stream for topic, stream in read.items()}


@pytest.fixture(scope="module")
def varied(streams):
    return dict(variations(streams, "flight"))


def decoded(streams, message_type, field):
    topic = next(iter(of_type(streams, message_type)))
    return np.array([getattr(sample, field) for _, _, sample in StreamRecording(streams).messages([topic])])


def test_streams_give_the_messages_of_the_bag(short_bag):
    streams = read_streams(short_bag)
    topics = [*of_type(streams, IMU), *of_type(streams, COMPASS)]
    with Bag(short_bag) as bag:
        assert list(StreamRecording(streams).messages(topics)) == list(bag.messages(topics))
    assert (first(streams, FIX).vectors(GEODETIC)[:, 2] == decoded(streams, FIX, "altitude")).all()


def test_gyro_bias(streams, varied):
    bias = np.degrees(decoded(varied["gyro_bias"], IMU, "gyro") - decoded(streams, IMU, "gyro"))
    assert np.allclose(bias, bias[0]) and 1.0 <= np.linalg.norm(bias[0]) <= 5.0
    assert (decoded(varied["gyro_bias"], IMU, "accel") == decoded(streams, IMU, "accel")).all()


def test_scale_errors_and_hard_iron(streams, varied):
    for field in ("gyro", "accel"):
        error = decoded(varied["uncalibrated"], IMU, field) / decoded(streams, IMU, field) - 1.0
        assert np.allclose(error, error[0]) and 0.0 < abs(error).max() <= 0.02
    iron = 1e6 * (decoded(varied["uncalibrated"], COMPASS, "field") - decoded(streams, COMPASS, "field"))
    assert np.allclose(iron, iron[0]) and 5.0 <= np.linalg.norm(iron[0]) <= 30.0


@pytest.mark.parametrize(("name", "factor"), [("half_rate", 2), ("quarter_rate", 4)])
def test_a_slower_imu_turns_as_far(streams, varied, name, factor):
    kept = slice(factor - 1, None, factor)
    assert (decoded(varied[name], IMU, "t") == decoded(streams, IMU, "t")[kept]).all()
    slow, fast = (decoded(each, IMU, "gyro").cumsum(axis=0) for each in (varied[name], streams))
    assert np.allclose(factor * slow, fast[kept])


def test_a_late_start_keeps_the_mounts(streams, varied):
    late = varied["late_start"]
    assert 0.5 <= len(first(late, IMU)) / len(first(streams, IMU)) <= 0.85
    assert len(first(late, FIX)) < len(first(streams, FIX))
    assert late["/tf_static"] is streams["/tf_static"]


def test_each_aid_is_left_out(streams, varied):
    assert aids_of(streams) == {"barometer", "compass", "gps"}
    for aid in aids_of(streams):
        assert aids_of(varied[f"no_{aid}"]) == aids_of(streams) - {aid}


def test_the_outages_together_cover_the_way(varied):
    seconds = np.arange(400)
    data = np.zeros((len(seconds), 12), np.uint8)
    data[:, 4:8] = seconds.astype("<i4")[:, None].view(np.uint8)
    streams = {"/imu": Stream(IMU, seconds, seconds, data), "/gps/fix": Stream(FIX, seconds, seconds, data)}
    lost = [np.setdiff1d(seconds, with_outages(streams, kind)["/gps/fix"].t) for kind in OUTAGES]
    assert {len(each) for each in lost} == {90} and list(np.unique(lost)) == list(range(80, 390))
    assert not OUTAGES.keys() & varied.keys()  # that bag is too short


def test_the_seed_is_the_name(streams, varied):
    same, other = (first(dict(variations(streams, name))["gyro_bias"], IMU) for name in ("flight", "drive"))
    assert (same.data == first(varied["gyro_bias"], IMU).data).all() and (same.data != other.data).any()
