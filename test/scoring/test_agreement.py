"""The scoreboard's figures are those of `replay`, scored by the scripts that scored the peers."""

import json
import subprocess
import sys

import pytest
from scoreboard.catalogue import DATA, read_peers
from scoreboard.figures import Run
from scoreboard.runs import Trial, score_recording

from attitude_fusion.cli import main

from support.shared import shared


def scored_by(script, *words):
    return json.loads(subprocess.check_output([sys.executable, shared(script), *words], timeout=200))


def test_a_drive_with_gps(tmp_path):
    bag, out = shared("recordings/gps_car"), tmp_path / "x.csv"
    assert main(["replay", str(bag), "--out", str(out)]) == 0
    theirs = scored_by("score.py", out, bag / "reference.csv", "--all")
    ours = score_recording(bag, varied=False)[Run(bag.name, "")]
    for measure in ("tilt", "heading", "tilt_outside", "heading_outside", "coverage"):
        assert ours[measure] == pytest.approx(theirs[measure], abs=0.002), measure


def test_a_robot_and_its_simple_answers(tmp_path):
    bag, out = shared("robots/f1tenth_2"), tmp_path / "x.mcap"
    assert main(["replay", str(bag), "--out", str(out)]) == 0
    theirs, trial = scored_by("robots/score_robot.py", out, bag), Trial(bag)
    ours, peers = trial.score("", trial.streams), read_peers(DATA)
    for measure in ("drift", "position", "coverage"):
        assert ours[measure] == pytest.approx(theirs[measure], abs=0.006), measure  # theirs has two decimals
    assert ours["gyro_drift"] == pytest.approx(peers[bag.name, "", "drift"]["gyro_alone"], abs=0.002)
    wheels = peers[bag.name, "", "position"]["wheels_and_gyro"]
    assert ours["wheels_position"] == pytest.approx(wheels, abs=0.006)
