"""`replay --report`, and `--out` as a bag."""

import re
import subprocess
import sys
from collections import defaultdict

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from attitude_fusion.analysis.report.timeline import CAPACITY, Thinned
from attitude_fusion.cli import main
from attitude_fusion.recordings.tables.attitude_csv import read_attitudes


def replay(*words):
    assert main(["replay", *map(str, words)]) == 0


def read_bag(path):
    """With no types but the bag's own schemas."""
    topics = defaultdict(list)
    with AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            topics[connection.topic].append(reader.deserialize(data, connection.msgtype))
    return topics


def wxyz(q):
    return q.w, q.x, q.y, q.z


def headings(page):
    return re.findall(r"<h2>([^<]+)</h2>", page)


@pytest.mark.parametrize("options", [(), ("--smooth",)])
def test_the_bag_and_the_report_agree_with_the_csv(short_bag, tmp_path, capsys, options):
    common = short_bag, *options, "--reference", short_bag / "reference.csv"
    replay(*common, "--out", tmp_path / "x.csv")
    verdict = re.search(r"tilt .*%", capsys.readouterr().out)[0]
    replay(*common, "--out", tmp_path / "x.mcap", "--report", tmp_path / "x.html")
    page, topics = (tmp_path / "x.html").read_text("utf-8"), read_bag(tmp_path / "x.mcap")
    assert verdict in capsys.readouterr().out and verdict in page
    assert headings(page)[:5] == ["Verdict", "Attitude", "Error against the reference", "Track", "Aids"]
    rotations = [wxyz(message.quaternion) for message in topics.pop("/attitude")]
    np.testing.assert_allclose(rotations, read_attitudes(tmp_path / "x.csv").rot_world_body, atol=1e-8)
    assert set(topics) == (
        set() if options else {"/imu/data", "/odometry", "/odometry/local", "/gps/filtered", "/tf"}
    )
    if not options:
        assert [wxyz(message.orientation) for message in topics["/imu/data"]] == rotations
        assert topics["/odometry"][-1].twist.twist.linear.x == pytest.approx(22.0, abs=1.0)
        assert [t.child_frame_id for t in topics["/tf"][-1].transforms] == ["odom", "base_link"]


@pytest.mark.parametrize("rows", [1, 300])
def test_a_text_log_with_the_complementary_estimator(tmp_path, rows):
    log = tmp_path / "<b>.csv"
    log.write_text(
        "t,gx,gy,gz,ax,ay,az\n" + "".join(f"{1 + n / 100},0,0,0,0,0,9.81\n" for n in range(rows + 1))
    )
    replay(
        log, "--out", tmp_path / "x.db3", "--report", tmp_path / "x.html", "--set", "estimator=complementary"
    )
    page = (tmp_path / "x.html").read_text("utf-8")
    assert headings(page)[:4] == ["Verdict", "Attitude", "IMUs", "Biases"]
    assert "<h1>&lt;b&gt;.csv</h1>" in page and "<b>.csv" not in page


def test_thinning_is_even_and_keeps_a_peak():
    evenly, peaks = Thinned(), Thinned(max)
    for n in range(50 * CAPACITY):
        evenly.add(n)
        peaks.add(n == 12345)
    assert evenly.items == list(range(0, 50 * CAPACITY, 64))
    assert np.flatnonzero(peaks.items).tolist() == [12345 // 64]


def test_a_failure_leaves_the_old_files(short_bag, tmp_path, refusal):
    bag, page, reference = tmp_path / "x.mcap", tmp_path / "x.html", tmp_path / "early.csv"
    reference.write_text("t,qw,qx,qy,qz\n1,1,0,0,0\n")
    page.write_text("old")
    assert "no time" in refusal("replay", short_bag, "--out", bag, "--report", page, "--reference", reference)
    assert "same file" in refusal("replay", short_bag, "--out", page, "--report", page)
    assert "an input" in refusal("replay", short_bag, "--out", next(short_bag.glob("*.mcap")))
    assert page.read_text() == "old" and set(tmp_path.iterdir()) == {page, reference}


def test_a_plain_replay_loads_none_of_this(short_bag, tmp_path):
    code = "import sys; from attitude_fusion.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "replay", short_bag, "--out", tmp_path / "x.csv"]
    loaded = subprocess.check_output(command, text=True, timeout=60)
    assert "Wrote 1000" in loaded and not re.search("matplotlib|plotly|timeline|watching|result_bag", loaded)


def test_the_demo_says_where_its_report_is(tmp_path, capsys):
    assert main(["demo", "--offline", "--out", str(tmp_path)]) == 0
    assert str(tmp_path / "report.html") in capsys.readouterr().out
    assert "Tilt can be trusted" in (tmp_path / "report.html").read_text("utf-8")
