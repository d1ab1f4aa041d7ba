import unittest

import pytest

pytest.importorskip("launch_testing_ros", reason="launch_testing is absent; run these with 'colcon test'")

import launch_testing
import launch_testing.asserts
from rclpy.time import Time
from tf2_ros import Buffer, TransformListener

from attitude_fusion.messages import names

from support.launching import description_of
from support.live import Robot, new_namespace


@pytest.mark.launch_test
def generate_test_description():
    namespace = new_namespace()
    return description_of("demo.launch.py", duration="60", namespace=namespace), {"namespace": namespace}


class TestRunning(unittest.TestCase):
    def test_tf2_finds_the_aircraft_where_the_truth_has_it(self, namespace):
        robot = Robot(namespace)
        self.addCleanup(robot.close)
        buffer = Buffer()
        TransformListener(buffer, robot.node)
        truths = robot.listen(names.TRUTH_TOPIC, names.QUATERNION)
        robot.wait_for(lambda: len(truths) > 750, "the take-off", timeout=90.0)
        truth = truths[-20]
        found = buffer.lookup_transform("map", "imu0_link", Time.from_msg(truth.header.stamp)).transform
        for axis in "xyzw":
            self.assertAlmostEqual(getattr(found.rotation, axis), getattr(truth.quaternion, axis), delta=0.02)
        self.assertGreater(found.translation.x, 50.0)


@launch_testing.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_every_node_ended_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
