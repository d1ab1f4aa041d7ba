"""The estimate must not depend on when the nodes get the processor."""

import signal

import numpy as np
import pytest

from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import Flown


@pytest.mark.parametrize(
    ("method", "composed", "stalled"),
    [
        (1, False, "attitude_ekf"),
        (1, False, "imu_fusion"),
        (2, False, "imu1_preprocessor"),
        (3, True, "attitude_ekf"),
    ],
)
def test_a_rush_and_a_stall_change_nothing(live, method, composed, stalled):
    scenario = simulate(flight(20.0))
    messages, parameters = list(scenario.messages()), {"method": method}
    with live.fusion_graph(scenario.parameters | parameters, composed, lossless=True) as (robot, graph):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.advertise(messages)
        signals = [(16.0, signal.SIGCONT), (6.0, signal.SIGSTOP)]

        def stall(t):
            if signals and t > signals[-1][0]:
                graph.processes[stalled].send_signal(signals.pop()[1])

        robot.rush(messages, 5.0, stall)
        robot.wait_for(lambda: len(heard) >= 1000, "the backlog to drain")
        robot.wait_for(lambda: "fallen behind" in graph.log(stalled), "the node to say that it is late")
    replayed = Flown(scenario, parameters).estimates
    assert [live.stamp(message) for message in heard] == [estimate.t for estimate in replayed]
    quaternions = [(q.w, q.x, q.y, q.z) for q in (message.quaternion for message in heard)]
    differences = [
        quaternion.difference(q, e.rot_world_body) for q, e in zip(quaternions, replayed, strict=True)
    ]
    assert np.degrees(np.linalg.norm(differences, axis=1)).max() < 0.05
