"""Through the real `ros2 launch` and `ros2 bag play`."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest

from attitude_fusion.messages import names
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import ONE_IMU

pytestmark = pytest.mark.skipif(
    not shutil.which("ros2"), reason="the ros2 command is absent; use 'colcon test'"
)


@contextmanager
def launched(live, log, file, *arguments):
    robot = live.Robot(live.new_namespace())
    command = ["ros2", "launch", "attitude_fusion", file, f"namespace:={robot.namespace}", *arguments]
    with log.open("w") as output:
        process = subprocess.Popen(
            command,
            stdout=output,
            stderr=output,
            stdin=subprocess.DEVNULL,
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
        )
    try:
        yield robot, process
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(30)
        robot.close()


@pytest.mark.parametrize(("offset", "count"), [(0, 1000), (10, 501)])
def test_a_bag_plays_whole_with_no_configuration(live, short_bag, tmp_path, offset, count):
    arguments = f"bag:={short_bag}", "rate:=5", f"start_offset:={offset}"
    with launched(live, tmp_path / "log", "replay.launch.py", *arguments) as (robot, process):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.wait_for(lambda: process.poll() is not None, "the launch to end", 120.0)
    assert process.returncode == 0 and len(heard) == count
    assert "does not join" not in (tmp_path / "log").read_text()  # the mounts came, whatever the offset


def test_a_missing_bag_fails_the_launch(live, tmp_path):
    with launched(live, tmp_path / "log", "replay.launch.py", f"bag:={tmp_path / 'none'}") as (_, process):
        assert process.wait(60) == 1
    assert "does not exist" in (tmp_path / "log").read_text()


def test_a_node_that_dies_is_respawned(live, tmp_path):
    scenario = simulate(flight(4.0), imus=ONE_IMU, gps=None, compass=False, barometer=False)
    messages = [(topic.replace("imu0", "imu"), *rest) for topic, *rest in scenario.messages()]
    log = tmp_path / "log"
    with launched(live, log, "fusion.launch.py", "composed:=true") as (robot, _):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.advertise(messages)
        os.kill(int(re.search(r"started with pid \[(\d+)", log.read_text())[1]), signal.SIGKILL)
        robot.wait_for(lambda: log.read_text().count("Reading ") == 2, "the node to start again")
        robot.wait_until_connected()
        robot.play(messages)
    assert len(heard) > 150
