"""`bag_player` with the nodes, as replay.launch.py starts them."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import attitude_fusion
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.graph import nodes_for
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.recordings.playback import plan_playback, player_for
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import ONE_IMU

STAND_IN = Path(__file__).parents[1] / "support" / "stand_in"


@pytest.fixture
def ros2(ros, tmp_path, monkeypatch):
    """Call it with a shell command to put that in the place of `ros2`."""

    def replace(command):
        (tmp_path / "ros2").write_text(f"#!/bin/sh\n{command}\n")
        (tmp_path / "ros2").chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)

    if not shutil.which("ros2"):
        replace(f'exec "{sys.executable}" "{STAND_IN / "player.py"}" "$@"')
        monkeypatch.setenv("PYTHONPATH", str(STAND_IN), prepend=os.pathsep)
    return replace


def nodes(path, **options):
    with Bag(path) as bag:
        playback = plan_playback(bag, Configuration({"use_sim_time": True}))
    return nodes_for(playback.configuration, lossless=True), player_for(path, playback, options)


def test_a_played_bag_gives_what_replay_gives(ros2, live, short_bag):
    graph_nodes, player = nodes(short_bag, rate=10.0)
    with live.running(graph_nodes) as (robot, graph):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        graph.start(player)
        robot.wait_for(lambda: graph.processes["bag_player"].poll() is not None, "the end of the bag", 90.0)
        logs = {name: graph.log(name) for name in graph.processes}
    replayed = attitude_fusion.replay(short_bag).quaternion
    assert len(heard) == len(replayed) == 1000
    quaternions = [(q.w, q.x, q.y, q.z) for q in (message.quaternion for message in heard)]
    differences = list(map(quaternion.difference, quaternions, replayed))
    assert np.degrees(np.linalg.norm(differences, axis=1)).max() < 0.05
    assert "To pause" in logs["bag_player"]
    assert not any("silent" in log for log in logs.values())


def test_it_fails_when_the_player_fails(ros2, live, short_bag):
    ros2("exit 3")
    with live.NodeProcesses([nodes(short_bag)[1]], live.new_namespace()) as graph:
        assert graph.processes["bag_player"].wait(40) == 2
        assert "'ros2 bag play' failed with code 3" in graph.log("bag_player")


def test_lossless_nodes_hear_a_best_effort_publisher(live):
    from rclpy.qos import qos_profile_sensor_data

    scenario = simulate(flight(2.0), imus=ONE_IMU)
    messages = list(scenario.messages())
    with live.fusion_graph(scenario.parameters, composed=True, lossless=True) as (robot, _):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.advertise(messages, qos_profile_sensor_data)
        robot.play(messages)
    assert len(heard) == 100
