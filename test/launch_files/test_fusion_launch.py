import unittest

import pytest

pytest.importorskip("launch_testing_ros", reason="launch_testing is absent; run these with 'colcon test'")

import launch_testing
import launch_testing.asserts
import numpy as np

from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.launching import description_of
from support.live import Robot, new_namespace


@pytest.mark.launch_test
@launch_testing.parametrize(
    "method, composed, count", [("1", "false", 6), ("2", "false", 5), ("3", "false", 5), ("2", "true", 1)]
)
def generate_test_description(method, composed, count):
    namespace = new_namespace()
    arguments = {
        "config": "four_imu_aircraft.yaml",
        "method": method,
        "composed": composed,
        "namespace": namespace,
    }
    return description_of("fusion.launch.py", **arguments), {"namespace": namespace}


class TestRunning(unittest.TestCase):
    def test_the_attitude_follows_the_flight(self, namespace):
        scenario = simulate(flight(20.0))
        messages = list(scenario.messages())
        robot = Robot(namespace)
        self.addCleanup(robot.close)
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.advertise(messages)
        robot.play(messages)
        q = heard[-1].quaternion
        error = quaternion.difference((q.w, q.x, q.y, q.z), tuple(scenario.truth.rot_world_body[-1]))
        self.assertEqual(len(heard), 1000)
        self.assertLess(np.degrees(np.linalg.norm(error)), 1.5)


@launch_testing.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_every_node_ended_cleanly(self, proc_info, count):
        self.assertEqual(len(proc_info.process_names()), count)
        launch_testing.asserts.assertExitCodes(proc_info)
