import subprocess
import sys

import pytest

pytest.importorskip("rclpy")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the watchdog needs Linux's timers")

STUCK_NODE = """
import ctypes
from attitude_fusion.ros.nodes.imu_filter import ImuFilterNode
from attitude_fusion.ros.runtime.loop import serve

class Stuck(ImuFilterNode):
    def do_chores(self, now):
        print("working")
        {ending}

    def destroy_node(self):
        ctypes.PyDLL(None).sleep(600)  # PyDLL keeps the interpreter's lock, as rclpy does

serve(lambda: Stuck({{}}), ["--ros-args", "-r", "__ns:=/stuck"], [])
print("returned")
"""

QUICK_BLOCK = """
import time
from attitude_fusion.ros.runtime.watchdog import exit_after

with exit_after(2, 7):
    pass
time.sleep(3)
print("returned")
"""


def outcome(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    return done.returncode, done.stdout.split()


@pytest.mark.parametrize("ending, status", [("self.finished = True", 0), ("raise ValueError", 1)])
def test_a_node_whose_middleware_hangs_still_ends_with_its_own_status(ending, status):
    assert outcome(STUCK_NODE.format(ending=ending)) == (status, ["working"])


def test_a_block_that_ends_in_time_leaves_the_process_alone():
    assert outcome(QUICK_BLOCK) == (0, ["returned"])
