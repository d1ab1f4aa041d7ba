"""The filter's node inspects the aids, also where other nodes have the IMUs."""

import numpy as np
import pytest

from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import ramp

from support.flying import altered, turning_in_place

WAVES = ((0.6, 1.1), (0.5, 0.7), (1.5, 0.4))  # rad and rad/s, of roll, pitch and yaw


@pytest.mark.parametrize("imus, method", [(1, 1), (3, 1), (2, 2)])
def test_separate_nodes_name_a_compass_whose_axes_are_exchanged(live, imus, method):
    motion = turning_in_place(18.0, lambda t: [ramp(t, 1.0, 2.0) * a * np.sin(rate * t) for a, rate in WAVES])
    sound = simulate(motion, imus=PAPER_IMUS[:imus], gps=None, barometer=False)
    scenario = altered(sound, "mag", lambda s: s._replace(field=(s.field[1], s.field[0], -s.field[2])))
    messages = list(scenario.messages())
    with live.fusion_graph({**scenario.parameters, "method": method}) as (robot, graph):
        robot.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        robot.advertise(messages)
        robot.rush(messages, 1.0)
        robot.wait_for(lambda: "'mag.axes' to y,x,-z" in graph.log("attitude_ekf"), "the advice", 20.0)
