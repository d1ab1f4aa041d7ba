import shutil
import sqlite3
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rosbags import rosbag1
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from attitude_fusion.calibration.file import load_calibration
from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.errors import InputError
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import DecodeError
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.recordings.series import load_series
from attitude_fusion.recordings.tables.attitude_csv import read_attitudes
from attitude_fusion.samples import ImuSample
from attitude_fusion.sensors.codec import decode, encode_sample

ROS1, ROS2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_JAZZY)
SAMPLES = [ImuSample(10**9 + i * 10**7, (i / 7, 0.0, 0.0), (0.0, 0.0, 9.8), frame="imu") for i in range(3000)]


def write(folder, suffix, samples=SAMPLES, mode=None):
    """Returns the storage file."""
    if suffix == "bag":
        folder.mkdir()
        with rosbag1.Writer(folder / "a.bag") as writer:
            imu = writer.add_connection("/imu", names.IMU, typestore=ROS1)
            for s in samples:
                header = struct.pack("<4I3s", 0, *divmod(s.t, 10**9), 3, b"imu")
                writer.write(imu, s.t, header + struct.pack("<32xd64x3d72x3d72x", -1.0, *s.gyro, *s.accel))
        return folder / "a.bag"
    writer = Writer(
        folder, version=8, storage_plugin=StoragePlugin["MCAP" if suffix == "mcap" else "SQLITE3"]
    )
    if mode:
        writer.set_compression(CompressionMode[mode], CompressionFormat.ZSTD)
    with writer:
        imu = writer.add_connection("/imu", names.IMU, typestore=ROS2)
        odd = writer.add_connection("/odd", "acme/msg/Odd", msgdef="int8 a", rihs01="RIHS01_" + "0" * 64)
        writer.write(odd, samples[0].t, b"\0\1\0\0\7")
        for sample in samples:
            writer.write(imu, sample.t, encode_sample(sample)[1])
    return next(folder.glob(f"*.{suffix}*"))


def read(path, topic="/imu"):
    with Bag(path) as bag:
        return [sample for _, _, sample in bag.messages([topic])], " ".join(bag.losses.values())


@pytest.mark.parametrize(
    ("suffix", "mode"),
    [*((s, m) for s in ("mcap", "db3") for m in (None, "FILE", "MESSAGE")), ("mcap", "STORAGE")],
)
def test_whole_bags_need_no_metadata(tmp_path, suffix, mode):
    file = write(tmp_path / "a", suffix, SAMPLES[:50], mode)
    assert read(file.parent) == read(file) == (SAMPLES[:50], "")
    for spoil in (lambda path: path.write_text("a: [\n"), lambda path: path.unlink()):
        spoil(file.with_name("metadata.yaml"))
        samples, losses = read(file.parent)
        assert samples == SAMPLES[:50] and "no usable metadata.yaml" in losses


@pytest.mark.parametrize("listed", [False, True])
def test_split_bag_with_a_missing_and_an_empty_part(tmp_path, listed):
    for n in (8, 10):
        write(tmp_path / str(n), "mcap", SAMPLES[n * 10 : n * 10 + 10]).rename(tmp_path / f"a_{n}.mcap")
    (tmp_path / "a_11.mcap").touch()
    if listed:
        files = ", ".join(f"a_{n}.mcap" for n in range(8, 12))
        (tmp_path / "metadata.yaml").write_text(
            f"rosbag2_bagfile_information:\n relative_file_paths: [{files}]"
        )
    samples, losses = read(tmp_path)
    assert samples == SAMPLES[80:90] + SAMPLES[100:110]
    assert "lacks a_9.mcap" in losses and "Skipped a_11.mcap: it is empty" in losses


@pytest.mark.parametrize(
    ("suffix", "mode"), [("mcap", None), ("db3", None), ("bag", None), ("mcap", "STORAGE"), ("db3", "FILE")]
)
def test_cut_off_bag_gives_its_beginning(tmp_path, suffix, mode):
    file = write(tmp_path / "a", suffix, mode=mode)
    data = file.read_bytes()
    file.write_bytes(data[: len(data) // 2])
    samples, losses = read(file)
    whole = len(samples) - 12 * (suffix == "db3")  # a page fills from its end, so half of one has a gap
    assert whole > (500 if mode else 1400) and samples[:whole] == SAMPLES[:whole]
    stamps = {sample.t for sample in samples}
    assert samples == [sample for sample in SAMPLES if sample.t in stamps]
    assert "cut off" in losses


def test_write_ahead_log_is_read(tmp_path):
    file = write(tmp_path / "a", "db3", SAMPLES[:5])
    database = sqlite3.connect(file, isolation_level=None)
    database.execute("PRAGMA journal_mode=WAL")
    row = SAMPLES[5].t, encode_sample(SAMPLES[5])[1]
    database.execute("INSERT INTO messages (topic_id, timestamp, data) VALUES (1, ?, ?)", row)
    shutil.copytree(file.parent, tmp_path / "b")
    database.close()
    assert read(tmp_path / "b")[0] == SAMPLES[:6]


def test_unknown_type_is_reported_when_asked_for(tmp_path):
    samples, losses = read(write(tmp_path / "a", "mcap", SAMPLES[:5]), "/odd")
    assert samples == [] and "acme/msg/Odd" in losses


def read_everything(path):
    with Bag(path) as bag:
        return list(bag.messages(bag.topics)), bag.mount_tree()


def decode_as_everything(path):
    for kind in (names.IMU, names.FIX, names.TF, names.TWIST_WITH_COVARIANCE, names.MAGNETIC_FIELD):
        for ros1 in (False, True):
            try:  # noqa: SIM105
                decode(kind, path.read_bytes(), ros1)
            except DecodeError:
                pass


READERS = {
    **dict.fromkeys(("mcap", "db3", "bag"), (read_everything, None)),
    "table": (
        lambda path: load_series(path, ["accel"]),
        b"t,ax,ay,az\n" + b"".join(b"0.%02d,0.1,0.2,9.8\n" % i for i in range(20)),
    ),
    "configuration": (
        lambda path: load_configuration(path).settings(),
        b"/**:\n  ros__parameters:\n    imus: [a, b]\n    method: !!int 2\n    gps: {delay: !!float 0.2}\n",
    ),
    "calibration": (
        lambda path: load_calibration(str(path)),
        b"format_version: 1\nmag:\n  offset: [1, 2, 3]\n  matrix: [1, 0, 0, 0, 1, 0, 0, 0, 1]\n",
    ),
    "reference": (read_attitudes, b"t,qw,qx,qy,qz\n0,1,0,0,0\n1,0,1,0,0\n"),
    "message": (decode_as_everything, encode_sample(SAMPLES[0])[1]),
}


@st.composite
def mutations(draw, original):
    data = bytearray(original)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        patch = draw(st.binary(max_size=8) | st.text("-.,:e9[]{}&*!\n ", max_size=4).map(str.encode))
        data[at : at + draw(st.sampled_from([len(patch), len(patch), 0, len(data)]))] = patch
    return bytes(data)


@pytest.mark.filterwarnings("ignore:loadtxt")
@pytest.mark.parametrize("name", READERS)
def test_readers_raise_only_their_own_error(tmp_path, name):
    reader, original = READERS[name]
    original = original or write(tmp_path / "a", name, SAMPLES[:20]).read_bytes()
    path = tmp_path / f"input.{name}"
    path.write_bytes(original)
    reader(path)

    @settings(derandomize=True, deadline=None, database=None, max_examples=100)
    @given(st.binary(max_size=200) | mutations(original))
    def check(data):
        path.write_bytes(data)
        try:
            reader(path)
        except InputError as error:
            assert str(error)

    check()


@pytest.mark.parametrize("value", ["!!int ''", "!!bool x", "!!timestamp x"])
def test_yaml_tag_that_does_not_fit_its_value(tmp_path, value):
    (tmp_path / "a.yaml").write_text(f"method: {value}")
    with pytest.raises(InputError, match="YAML"):
        load_configuration(tmp_path / "a.yaml")
