import unittest

import pytest

pytest.importorskip("launch_testing_ros", reason="launch_testing is absent; run these with 'colcon test'")

from std_srvs.srv import Trigger

from support.launching import description_of
from support.live import Robot, new_namespace


@pytest.mark.launch_test
def generate_test_description():
    namespace = new_namespace()
    return description_of("calibrate.launch.py", kind="mag", namespace=namespace), {"namespace": namespace}


class TestRunning(unittest.TestCase):
    def test_it_starts_on_the_compass(self, namespace):
        robot = Robot(namespace)
        self.addCleanup(robot.close)
        self.assertEqual(robot.call("calibrator/start", Trigger).message, "Calibrating mag from imu/mag")
